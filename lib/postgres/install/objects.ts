import { ECHO_PATTERN } from '../changes/echo-comment.js';
import { KEY_TYPE_SQL } from '../sql/keys.js';

/** The schema's name includes the version of its contents. A new format gets a new schema. */
export const SCHEMA = 'turbo_live_v2';
export const FIRST_SCHEMA = 'turbo_live_v1';

/** A transaction that changes this many rows of a table is recorded as a change of the whole table. */
const BULK_ROWS = 1000;
/** A recorder's sequence holds a time, and below it these bits: one for each key, then those for large columns. */
export const [KEY_BITS, HINT_BITS] = [20, 31];

/**
 * All three tables are unlogged, so they reach no replica and no publication. None has a constraint,
 * which a restore could violate.
 */
export const TABLES: Record<string, string> = {
  changes:
    'transaction xid8, relation oid, operation text, layout integer, is_whole boolean, changed boolean[], hashes integer[], echo text',
  readers: 'recorder text, layout integer, hints integer, until timestamp with time zone',
  state: 'marker uuid, snapshot pg_snapshot, taken_at timestamp with time zone, pruned bigint',
};

/**
 * The view keeps the log's columns from being dropped or retyped, which would fail the app's writes.
 * `vacuum_truncate` is off because it takes a lock that they would wait for.
 */
export const TABLES_SQL = `
drop view if exists ${SCHEMA}.recent_changes;
drop table if exists ${Object.keys(TABLES)
  .map((name) => `${SCHEMA}.${name}`)
  .join(', ')} cascade;
${Object.entries(TABLES)
  .map(
    ([name, columns]) =>
      `create unlogged table ${SCHEMA}.${name} (${columns}) with (vacuum_truncate = off);`,
  )
  .join('\n')}
create index on ${SCHEMA}.changes (transaction);
create view ${SCHEMA}.recent_changes as select relation::regclass as "table", * from ${SCHEMA}.changes;`;

/** Looks in the catalog, which needs no right on the schema. */
export function relationSql(name: string): string {
  return `(select r.oid from pg_class r join pg_namespace s on s.oid = r.relnamespace where s.nspname = '${SCHEMA}' and r.relname = ${name})`;
}

/** Whether the tables and the view are as `TABLES_SQL` makes them. */
export const HAS_TABLES_SQL = `coalesce(${Object.entries(TABLES)
  .map(
    ([
      name,
      columns,
    ]) => `(select string_agg(attname || ' ' || format_type(atttypid, null), ', ' order by attnum)
      from pg_attribute where attrelid = ${relationSql(`'${name}'`)} and attnum > 0) = '${columns}'`,
  )
  .join('\n    and ')}
    and ${relationSql("'recent_changes'")} is not null, false)`;

export const TRIGGERS = [`${SCHEMA}_rows`, `${SCHEMA}_truncate`] as const;

/** The triggers of the table `c` that use a function and a sequence with one name: its recorder. */
export const TRIGGERS_OF_TABLE_SQL = `pg_trigger g
      join pg_proc p on p.oid = g.tgfoid
      join pg_depend d on (d.classid, d.objid, d.refclassid) = ('pg_trigger'::regclass, g.oid, 'pg_class'::regclass)
      join pg_class q on (q.oid, q.relname, q.relnamespace) = (d.refobjid, p.proname, p.pronamespace)
      where g.tgrelid = c.oid and g.tgname in ('${TRIGGERS.join("', '")}')`;

/**
 * The triggers' conditions, for `format` with the recorder's name. Postgres decides them as each row is
 * written, without a call and without queueing the row. They run with the writer's rights, so they use
 * nothing that the writer could lack.
 */
export const IS_READ_SQL = `has_sequence_privilege(''${SCHEMA}.%1$s''::regclass, ''select'')
          and to_timestamp(pg_sequence_last_value(''${SCHEMA}.%1$s'') >> ${HINT_BITS}) > clock_timestamp()`;
export const COUNT_ROW_SQL = `set_config(''${SCHEMA}.%1$s'', (concat(0, current_setting(''${SCHEMA}.%1$s'', true))::int8 + 1)::text, true)::int8 <= ${BULK_ROWS}`;

/** One column, as the first line of a recorder's function lists it. */
export interface LayoutColumn {
  readonly name: string;
  /** Its type's name and its `KeyType`, when the function was written. */
  readonly type: string;
  /** The bit that has it hashed. */
  readonly key?: number;
  /** The bit that has it compared even if it is large. */
  readonly large?: number;
}

/** SQL for `LayoutColumn.type`. */
export const COLUMN_TYPE_SQL = `concat_ws(' ', t.typname, ${KEY_TYPE_SQL})`;
export const LAYOUT_PATTERN = '^-- layout (-?[0-9]+ [^\\n]*)';

/**
 * A recorder's function, for `format`. Whatever may fail is inside the inner block, such as the name of
 * a column that has been dropped since. The insert is outside it, or each row would use a transaction id.
 */
const FUNCTION = `-- layout %2$s %3$s
declare
  hints int8;
  is_whole boolean;
  changed boolean[];
  hashes int4[];
  echo text;
begin
  <<looking>> begin
    if not (has_table_privilege('${SCHEMA}.changes'::regclass, 'insert')
      and '${SCHEMA}.recent_changes'::regclass is not null) then return null; end if;
    hints := pg_sequence_last_value('${SCHEMA}.%1$s');
    if current_setting('${SCHEMA}.%1$s', true) <> '1' then
      if current_setting('${SCHEMA}.%1$s', true) = '${10 ** 12}' then return null; end if;
      -- The query may be long, so a transaction with several rows looks at it only once.
      echo := nullif(coalesce(nullif(current_setting('${SCHEMA}.echo', true), ''), set_config('${SCHEMA}.echo',
        coalesce(substring(right(current_query(), 40) from '${ECHO_PATTERN}'), 'none'), true)), 'none');
      if length(current_setting('${SCHEMA}.%1$s', true)) >= ${String(BULK_ROWS).length} then
        is_whole := set_config('${SCHEMA}.%1$s', '${10 ** 12}', true) is not null;
        exit looking;
      end if;
    elsif right(current_query(), 2) = '*/' then
      echo := substring(right(current_query(), 40) from '${ECHO_PATTERN}');
    end if;
    if tg_op <> 'UPDATE' then null;
    elsif %4$s then
      changed := array[%5$s]::boolean[];
    else
      changed := array[%6$s]::boolean[];
    end if;%7$s
    if hints & %8$s <> 0 then%9$s
    end if;
  exception when others then
    if hints is null then return null; end if;
    is_whole := true;
  end;
  insert into ${SCHEMA}.changes values (pg_current_xact_id(), tg_relid, tg_op, %2$s, is_whole, changed, hashes, echo);
  return null;
end`;

/** The source of the function for the table `root` and the name `recorder`. */
export const FUNCTION_SOURCE_SQL = `(
      with typed as (
        select a.attnum, a.attname, ${COLUMN_TYPE_SQL} as type, ${KEY_TYPE_SQL} as key_type,
          a.attlen = -1 and t.typstorage in ('x', 'e') as may_be_large,
          t.oid in ('date'::regtype, 'timestamp'::regtype, 'timestamptz'::regtype) as is_time
        from pg_attribute a join pg_type t on t.oid = a.atttypid
        where a.attrelid = root and a.attnum > 0 and not a.attisdropped and a.attgenerated <> 'v'
      ), numbered as (
        select *, key_type in ('integer', 'uuid') as is_id,
          row_number() over (order by key_type is null, key_type not in ('integer', 'uuid'), attnum) - 1 as rank,
          case when may_be_large then ${KEY_BITS} + count(*) filter (where may_be_large) over (order by attnum) % ${HINT_BITS - KEY_BITS} end as large,
          format(case when is_time or key_type is not null and key_type <> 'citext' and type not like 'bpchar%' then 'old.%1$I is distinct from new.%1$I'
            else 'record_image_ne(row(old.%1$I), row(new.%1$I))' end, attname) as differs
        from typed
      ), columns as (
        select *, case when key_type is not null and rank < ${KEY_BITS} then rank end as key,
          format(E'\\n    if hints & %s <> 0 then hashes := hashes || array[%s, hashtext(%3$s(concat(old.%4$I))) & 16777215, hashtext(%3$s(concat(new.%4$I))) & 16777215]; end if;',
            1 << rank::int, rank, case when key_type in ('text', 'enum') then 'rtrim' when key_type = 'citext' then 'lower' end, attname) as hashing
        from numbered
      ), parts as (
        select coalesce(jsonb_agg(jsonb_strip_nulls(jsonb_build_object('name', attname, 'type', type, 'key', key, 'large', large)) order by attnum), '[]')::text as layout,
          string_agg(format('pg_column_size(new.%I)', attname), ', ' order by attnum) filter (where may_be_large) as sizes,
          string_agg(format('pg_column_compression(new.%I)', attname), ', ' order by attnum) filter (where may_be_large) as compressions,
          string_agg(differs, ', ' order by attnum) as all_differ,
          string_agg(case when not may_be_large then differs else format(
            'case when hints & %s <> 0 or coalesce(pg_column_size(new.%2$I), 0) <= 2000 and pg_column_compression(new.%2$I) is null then %3$s end',
            1 << large::int, attname, differs) end, ', ' order by attnum) as wanted_differ,
          string_agg(hashing, '' order by key) filter (where key is not null and is_id) as id_hashing,
          coalesce(bit_or(1 << key::int) filter (where not is_id), 0) as other_keys,
          string_agg(hashing, '' order by key) filter (where key is not null and not is_id) as other_hashing
        from columns
      )
      select format($function$${FUNCTION}$function$, recorder, hashtext(layout), layout,
        coalesce('greatest(' || sizes || ') > 2000 or coalesce(' || compressions || ') is not null', 'false'),
        wanted_differ, all_differ, id_hashing, other_keys, other_hashing)
      from parts)`;
