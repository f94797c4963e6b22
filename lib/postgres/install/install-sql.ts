import type { TurboPostgresOptions } from '../options.js';
import { literal } from '../sql/literal.js';
import {
  COUNT_ROW_SQL,
  FIRST_SCHEMA,
  FUNCTION_SOURCE_SQL,
  HAS_TABLES_SQL,
  HINT_BITS,
  IS_READ_SQL,
  relationSql,
  SCHEMA,
  TABLES,
  TABLES_SQL,
  TRIGGERS,
  TRIGGERS_OF_TABLE_SQL,
} from './objects.js';
import { type Script, scriptSql } from './script.js';

type Selection = Pick<TurboPostgresOptions, 'tables' | 'ignore'>;

/** How long a migration waits for its locks. */
const PATIENCE = 60;
const NAMESPACE = `(select oid from pg_namespace where nspname = '${SCHEMA}')`;

/** Everything of ours has one owner, so that the functions can write to the log and the app can use all of it. */
const CHECKS = `  if current_setting('server_version_num')::int < 140000 then
    raise 'Live pages need Postgres 14 or later.';
  elsif not has_function_privilege('public', 'set_config(text, text, boolean)', 'execute') then
    raise 'The triggers call set_config, so every role that writes needs the right to execute it.';
  elsif exists(select from pg_namespace where nspname = '${SCHEMA}' and not pg_has_role(nspowner, 'usage')) then
    raise insufficient_privilege using message = 'permission denied: another role owns the schema ${SCHEMA}';
  end if;`;

/** The objects of ours that have another owner than the schema, or that others can do more or less with than read. */
const WRONG_RIGHTS = `select kind, name, allowed, nspowner::regrole as owner,
            array(select distinct grantee::regrole::text from aclexplode(acl) where grantee not in (0, nspowner)) as others
          from pg_namespace n, lateral (
            select 'schema', nspname::text, nspowner, nspacl, 'USAGE'
            union all select case relkind when 'S' then 'sequence' else 'table' end, oid::regclass::text, relowner, relacl, 'SELECT'
              from pg_class where relnamespace = n.oid and relkind in ('r', 'v', 'S')
            union all select 'function', oid::regprocedure::text, proowner, coalesce(proacl, acldefault('f', proowner)), null
              from pg_proc where pronamespace = n.oid
          ) objects (kind, name, owner, acl, allowed)
          where nspname = '${SCHEMA}' and (owner <> nspowner
            or exists(select from aclexplode(acl) where grantee <> owner and privilege_type is distinct from allowed)
            or allowed is not null and not exists(select from aclexplode(acl) where grantee = 0))`;

/** Every role may read, so that a backup can. This also takes away what default privileges have given. */
const SET_RIGHTS = `do $rights$ declare each record; begin
        for each in ${WRONG_RIGHTS}
        loop
          execute format('alter %s %s owner to %s', each.kind, each.name, each.owner);
          execute format('revoke all on %s %s from %s cascade', each.kind, each.name, array_to_string(each.others || '{public}', ', '));
          continue when each.allowed is null;
          execute format('grant %s on %s %s to public', each.allowed, each.kind, each.name);
        end loop;
      end $rights$`;

const [ROW_TRIGGER, TRUNCATE_TRIGGER] = TRIGGERS;

/** Each is the rest of a `select` that gives a `target`, a `preparation` and a `change`. */
const STEPS = [
  // If a superuser installs, the tables' owner gets the schema.
  `null::oid, format('create schema ${SCHEMA} authorization %s', coalesce(
        (select min(relowner)::regrole::text from watched
          where current_setting('is_superuser')::boolean having count(distinct relowner) = 1), 'current_user')), ''
      where ${NAMESPACE} is null`,

  `null, $tables$${TABLES_SQL}\n${SET_RIGHTS}$tables$, ''
      where not ${HAS_TABLES_SQL} or not exists(select from pg_index where indrelid = ${relationSql("'changes'")})`,

  // A release that knows only the first format would put its triggers on our tables, unless they
  // seem to have them. These never fire.
  `null, string_agg(format('create or replace trigger ${FIRST_SCHEMA}_%s after truncate on ${SCHEMA}.%s execute function ${FIRST_SCHEMA}.changed()', event, name), '; '), ''
      from unnest('{${Object.keys(TABLES).join()}}'::name[]) name, unnest('{insert,update,delete,truncate}'::text[]) event
      where exists(select from pg_namespace where nspname = '${FIRST_SCHEMA}' and pg_has_role(nspowner, 'usage'))
        and not exists(select from pg_trigger where tgrelid = ${relationSql('name')} and tgname = '${FIRST_SCHEMA}_' || event and tgtype = 32)
      having count(*) > 0`,

  // The old hints may mean other columns in the new function.
  `null, format('create sequence if not exists ${SCHEMA}.%1$s minvalue 0;
          select setval(''${SCHEMA}.%1$s'', last_value >> ${HINT_BITS} << ${HINT_BITS}, is_called) from ${SCHEMA}.%1$s;
          create or replace function ${SCHEMA}.%1$s() returns trigger language plpgsql security definer
          set search_path = pg_catalog, pg_temp as %2$L', recorder, source), ''
      from outdated`,

  `null, $step$${SET_RIGHTS}$step$, ''
      where exists(select from outdated) or exists(${WRONG_RIGHTS})`,

  // Triggers that someone has disabled, as for an import, stay so.
  `c.oid, '', format('
        create or replace trigger ${ROW_TRIGGER} after insert or update or delete on %2$s for each row
          when (${IS_READ_SQL}
          and ${COUNT_ROW_SQL})
          execute function ${SCHEMA}.%1$s();
        create or replace trigger ${TRUNCATE_TRIGGER} after truncate on %2$s
          when (${IS_READ_SQL})
          execute function ${SCHEMA}.%1$s();
        alter table %2$s enable always trigger ${ROW_TRIGGER}, enable always trigger ${TRUNCATE_TRIGGER}', recorder, c.oid::regclass)
      from watched c
      where (select count(*) filter (where p.proname = recorder and g.tgenabled = 'A') < 2 and count(*) filter (where g.tgenabled = 'D') = 0
        from ${TRIGGERS_OF_TABLE_SQL})`,

  // What a dropped table has left. A running dump would fail to find it.
  `null, '', format('drop function if exists ${SCHEMA}.%1$s(); drop sequence if exists ${SCHEMA}.%1$s', name)
      from (select relname from pg_class where relnamespace = ${NAMESPACE}
        union select proname from pg_proc where pronamespace = ${NAMESPACE}) leftovers (name)
      where name ~ '^table_[0-9a-f]+$' and name not in (select recorder::name from watched)
        and name not in (select proname from pg_trigger join pg_proc p on p.oid = tgfoid)
        and not exists(select from pg_stat_activity where datname = current_database() and application_name = 'pg_dump')`,
];

/** For a migration. Run again, it brings the triggers up to date with the tables. */
export function installSql(selection: Selection = {}, script: Partial<Script> = {}): string {
  return scriptSql({
    title: `Installs the triggers of nestjs-hotwire's live pages, or brings them up to date.`,
    checks: CHECKS,
    plan: installPlan(selection),
    patience: PATIENCE,
    ...script,
  });
}

/** Removes every format, or with `schemas` only some. */
export function removalSql(schemas = [FIRST_SCHEMA, SCHEMA], script: Partial<Script> = {}): string {
  const isOurs = `in (select oid from pg_namespace where nspname in (${schemas.map(literal).join(', ')}))`;
  const plan = `
    select tgrelid as target, 'access exclusive' as mode, '' as preparation,
      string_agg(format('drop trigger if exists %I on %s', tgname, tgrelid::regclass), '; ') as change
    from pg_trigger g join pg_proc p on p.oid = g.tgfoid join pg_class c on c.oid = g.tgrelid
    where p.pronamespace ${isOurs} and pg_has_role(c.relowner, 'usage') group by tgrelid
    union all
    select null, null, '', format($drop$do $last$ begin
        -- Dropping the schema would lock all tables that still have triggers at once.
        if exists(select from pg_trigger g join pg_proc p on p.oid = g.tgfoid join pg_class c on c.oid = g.tgrelid
          where p.pronamespace = %s and pg_has_role(c.relowner, 'usage')) then raise lock_not_available; end if;
        drop schema if exists %I cascade;
      end $last$ $drop$, oid, nspname)
    from pg_namespace where oid ${isOurs}
    order by target`;
  const title = `Removes ${schemas.join(' and ')}, with the triggers of nestjs-hotwire's live pages.`;
  return scriptSql({ title, plan, patience: PATIENCE, ...script });
}

function installPlan(selection: Selection): string {
  return `
    with recursive app_tables as (
      select c.oid, c.relkind, c.relowner, c.relname, n.nspname from pg_class c join pg_namespace n on n.oid = c.relnamespace
      where c.relkind in ('r', 'p') and n.nspname !~ '^(pg_|turbo_live_v[0-9]+$|information_schema$)'
    ), families (member, head) as (
      select oid, oid from app_tables where oid not in (select inhrelid from pg_inherits)
      union select inhrelid, head from pg_inherits join families on inhparent = member
    ), watched as (
      -- A partitioned table has no rows of its own. Its partitions share one recorder.
      select c.oid, c.relowner, root, 'table_' || left(encode(sha256(convert_to(r.nspname || '.' || r.relname, 'UTF8')), 'hex'), 16) as recorder
      from app_tables c, coalesce(pg_partition_root(c.oid), c.oid::regclass) root, app_tables r
      where r.oid = root and c.relkind = 'r' and pg_has_role(c.relowner, 'usage') and c.oid in (
        select member from families where head in (
          select head from families join app_tables on oid = member where ${isSelectedSql(selection)}))
    ), outdated as (
      select * from (select recorder, ${FUNCTION_SOURCE_SQL} as source from (select distinct recorder, root from watched) each) wanted
      where ${relationSql('recorder')} is null or not exists(
        select from pg_proc where (pronamespace, proname, prosrc, prosecdef) = (${NAMESPACE}, recorder::name, source, true))
    ), steps (place, target, preparation, change) as (
      ${STEPS.map((step, place) => `select ${place}, ${step}`).join('\n      union all\n      ')}
    )
    select target, 'share row exclusive' as mode, preparation, change from steps order by place, target`;
}

function isSelectedSql({ tables, ignore = [] }: Selection): string {
  const isIn = (names: readonly string[]): string =>
    `array[relname::text, nspname || '.' || relname] && array[${names.map(literal).join(', ')}]::text[]`;
  return `${tables ? `${isIn(tables)} and ` : ''}not ${isIn(ignore)}`;
}
