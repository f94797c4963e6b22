import { COLUMN_TYPE_SQL } from '../install/objects.js';
import { KEY_TYPE_SQL } from './keys.js';

const SCHEMAS = `select oid from pg_namespace where nspname !~ '^pg_' and nspname <> 'information_schema'`;
const IS_OURS = `in (select oid from pg_namespace where nspname ~ '^turbo_live_v[0-9]+$')`;
const RELATIONS = `
  select oid from pg_class
  where relnamespace in (${SCHEMAS}) and (relkind in ('r', 'p', 'v', 'm', 'f') or relnamespace ${IS_OURS})`;

export interface Fingerprint {
  /** Changes with every migration or grant that can change a query's result, and with our own objects. */
  readonly schema: string;
  /** Changes when a materialized view is refreshed, unless concurrently. */
  readonly views: string | null;
}

/** SQL for a `Fingerprint`. It takes no lock on any table. */
export const FINGERPRINT = `json_build_object('schema', (
  select count(*) || '.' || coalesce(sum(hashtext(part)), 0) from (
    select concat(oid, relname, relnamespace, relacl, relrowsecurity, relforcerowsecurity, relowner)
      from pg_class where oid in (${RELATIONS})
    union all select concat(oid, nspname, nspowner, nspacl) from pg_namespace where oid in (${SCHEMAS})
    union all select concat(attrelid, attnum, xmin) from pg_attribute where attnum > 0 and attrelid in (${RELATIONS})
    union all select concat(oid, xmin) from pg_trigger where not tgisinternal or tgenabled = 'D'
    union all select concat(oid, xmin) from pg_policy
    union all select concat(oid, xmin) from pg_constraint where contype = 'f'
    union all select concat(oid, xmin) from pg_rewrite where ev_class in (${RELATIONS})
    union all select concat(oid, xmin) from pg_proc where oid >= 16384 and pronamespace in (${SCHEMAS})
    union all select concat(oid, xmin) from pg_enum
    union all select concat(inhrelid, xmin) from pg_inherits where inhrelid in (${RELATIONS})
    union all select concat(roleid, member, xmin) from pg_auth_members
    union all select concat(oid, rolname, rolsuper, rolinherit, rolbypassrls) from pg_roles
  ) parts (part)),
  'views', (select sum(relfilenode::int8)::text from pg_class where relkind = 'm'))`;

/** A function in C reads no table, except these, which are given a query or a table's name. */
const QUERYING =
  '^(dblink|crosstab|connectby|ts_stat|ts_rewrite|(query|table|cursor|schema|database)_to_xml)';
const MAY_READ = `(p.proname ~ '${QUERYING}' or (
  p.oid >= 16384 and p.provolatile <> 'i' and p.prorettype <> 'trigger'::regtype
  and p.prolang not in (select oid from pg_language where lanname in ('c', 'internal'))))`;

/** Gives one `CatalogRow`. `recordingSql` gives the `Recording` of the table `c`. */
export function catalogQuery(recordingSql: string): string {
  return `set local enable_seqscan = on;
select ${FINGERPRINT} as fingerprint,
  (select coalesce(json_agg(relation order by id), '[]') from (
    select c.oid::int8 as id, n.nspname as schema, c.relname as name, c.relkind as kind,
      (select coalesce(json_agg(json_build_object('name', a.attname, 'type', ${KEY_TYPE_SQL}, 'exactType', ${COLUMN_TYPE_SQL})
          order by a.attnum), '[]')
        from pg_attribute a join pg_type t on t.oid = a.atttypid
        where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped) as columns,
      array(select inhparent::int8 from pg_inherits where inhrelid = c.oid) as parents,
      case c.relkind when 'v' then pg_get_viewdef(c.oid) end as view,
      array(select pg_get_expr(polqual, polrelid) from pg_policy
        where polrelid = c.oid and c.relrowsecurity and polqual is not null) as policies,
      (select coalesce(json_agg(json_build_object('column', a.attname, 'target', k.confrelid::int8, 'targetColumn', b.attname)), '[]')
        from pg_constraint k join pg_attribute a on (a.attrelid, array[a.attnum]) = (k.conrelid, k.conkey)
          join pg_attribute b on (b.attrelid, array[b.attnum]) = (k.confrelid, k.confkey)
        where k.conrelid = c.oid and k.contype = 'f' and k.convalidated
          and not exists(select from pg_trigger where tgconstraint = k.oid and tgenabled = 'D')) as "foreignKeys",
      ${recordingSql} as recording,
      exists(select from pg_attribute where attrelid = c.oid and attgenerated = 'v') as "hasVirtualColumns"
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.oid in (${RELATIONS}) and n.oid not ${IS_OURS}) relation) as relations,
  (select coalesce(json_agg(name), '[]') from (
    select proname from pg_proc p where ${MAY_READ}
    union select oprname from pg_operator o join pg_proc p on p.oid = o.oprcode where ${MAY_READ}
  ) names (name)) as opaque`;
}
