import type { Change, Dependency } from '../../live/live-database.js';
import type { Connection } from '../connection.js';
import {
  HINT_BITS,
  LAYOUT_PATTERN,
  relationSql,
  SCHEMA,
  TRIGGERS_OF_TABLE_SQL,
} from '../install/objects.js';
import type { Catalog, Relation } from '../sql/catalog.js';
import { literal } from '../sql/literal.js';
import { type ChangeLog, LEASE_SECONDS, type Poll, tablesBetweenSql } from './change-log.js';
import { echoFrom } from './echo-comment.js';
import { Layout, type LoggedRow } from './layout.js';
import { Snapshot } from './snapshot.js';

/** Each pruning deletes the rows that were there at the one before, so they stay at least this long. */
const PRUNING_SECONDS = 8;
const MAX_PRUNED = 100_000;
/** Beyond this many rows, a poll reports only which tables have changed. */
const MAX_ROWS = 10_000;
/** Each takes a lock, and Postgres has room for only so many. */
const RECORDERS_AT_ONCE = 100;

const NOW = 'pg_current_snapshot()';

interface PollRow {
  snapshot: string;
  extra: unknown;
  states: { marker: string; snapshot: string; pruned: number; is_due: boolean }[] | null;
  rows: LoggedRow[] | null;
}

/** The format `turbo_live_v2`, whose log has hashes of keys, and no values. */
export class HashedLog implements ChangeLog {
  readonly recordingSql = `(select json_build_object('recorder', min(p.proname::text), 'isAlways', bool_and(g.tgenabled = 'A'),
        'layout', min(substring(p.prosrc from ${literal(LAYOUT_PATTERN)})))
      from ${TRIGGERS_OF_TABLE_SQL} and g.tgenabled in ('A', 'O') and p.prosrc like '-- layout %'
        and has_table_privilege('public', q.oid, 'select')
        and has_table_privilege(p.proowner, ${relationSql("'changes'")}, 'insert')
      having count(*) = 2)`;
  private readonly layouts = new WeakMap<Relation, Layout>();
  /** For each recorder: the layout that this instance's hints are for. */
  private readonly hintedLayouts = new Map<string, number | undefined>();
  /** Until when this instance has kept each recorder on, by the database's clock. */
  private readonly leases = new Map<string, number>();
  /** The snapshot whose rows the next pruning deletes, if one is due. */
  private prunable?: Snapshot;

  constructor(private readonly connection: Connection) {}

  /** A state that is missing, doubled or from another cluster's future is replaced, and so is its marker. */
  async open(): Promise<Pick<Poll, 'snapshot' | 'marker'>> {
    const readState = async (): Promise<PollRow> =>
      (await this.connection.run<PollRow>(`select ${NOW} as snapshot, ${STATES} as states`))[0]!;
    let row = await readState();
    if (!markerIn(row)) {
      await this.connection.write(`select pg_advisory_xact_lock(hashtext('${SCHEMA}.state'));
        delete from ${SCHEMA}.state where (select count(*) > 1 from ${SCHEMA}.state)
          or (pg_snapshot_xmax(snapshot) <= pg_snapshot_xmax(${NOW}) and marker is not null) is not true;
        insert into ${SCHEMA}.state select gen_random_uuid(), ${NOW}, '-infinity', 0
        where not exists(select from ${SCHEMA}.state)`);
      row = await readState();
    }
    return { snapshot: new Snapshot(row.snapshot), marker: markerIn(row) };
  }

  async poll(since: Snapshot, catalog: Catalog, extraSql: string): Promise<Poll> {
    const [row] = await this.connection.run<PollRow>(
      `select ${NOW} as snapshot, ${STATES} as states, ${extraSql} as extra,
        (select json_agg(json_build_array(relation::int8, operation, layout, is_whole, changed, hashes, echo)) from (
          select * from ${SCHEMA}.changes where ${since.notEndedSql} and transaction < pg_snapshot_xmax(${NOW}) limit ${MAX_ROWS + 1}
        ) latest) as rows`,
    );
    const snapshot = new Snapshot(row!.snapshot);
    const [marker, state] = [markerIn(row!), row!.states?.[0]];
    this.prunable = marker && state?.is_due ? new Snapshot(state.snapshot) : undefined;
    let rows = row!.rows ?? [];
    if (rows.length > MAX_ROWS) {
      const sql = tablesBetweenSql(SCHEMA, since, snapshot);
      const tables = await this.connection.run<{ relation: string }>(sql);
      rows = tables.map(({ relation }) => [Number(relation)]);
    }
    const changes = rows.flatMap((each) => this.changesIn(each, catalog, snapshot.position));
    const isPruned = (state?.pruned ?? 0) > since.position;
    return { snapshot, marker, isPruned, changes, extra: row!.extra };
  }

  /** Its state is in the database, so an instance that lives for a second does its part too. */
  async prune(): Promise<void> {
    const old = this.prunable;
    if (!old) return;
    this.prunable = undefined;
    // A transaction from the future is another cluster's.
    const isOld = `transaction < '${old.end}'::xid8 and not ${old.notEndedSql} or transaction >= pg_snapshot_xmax(${NOW})`;
    await this.connection.write(`with turn as materialized (
        select ctid from ${SCHEMA}.state where snapshot::text = '${old.text}' for update skip locked
      ), deleted as (
        delete from ${SCHEMA}.changes where ctid = any(array(
          select ctid from ${SCHEMA}.changes where exists(table turn) and (${isOld}) limit ${MAX_PRUNED}
        )) returning 1
      )
      update ${SCHEMA}.state set pruned = ${old.position}, (snapshot, taken_at) = (
        select case when is_done then ${NOW} else snapshot end, case when is_done then now() else taken_at end
        from (select count(*) < ${MAX_PRUNED} from deleted) batch (is_done))
      where ctid = any(array(table turn))`);
  }

  hintsFor(relation: Relation, dependency: Dependency): number {
    const layout = this.layoutOf(relation);
    this.hintedLayouts.set(relation.recording!.recorder, layout.id);
    return layout.hintsFor(dependency);
  }

  async renew(recorders: ReadonlyMap<string, number>): Promise<string[]> {
    const resumed = [];
    const all = [...recorders].map(
      ([name, hints]) => `(${literal(name)}, ${this.hintedLayouts.get(name) ?? 0}, ${hints})`,
    );
    for (let start = 0; start < all.length; start += RECORDERS_AT_ONCE) {
      const sql = renewalSql(all.slice(start, start + RECORDERS_AT_ONCE));
      for (const row of await this.connection.write<RenewalRow>(sql)) {
        const wasKeptOn = (this.leases.get(row.recorder) ?? 0) > Number(row.now);
        if (row.was_on !== 't' || !wasKeptOn) resumed.push(row.recorder);
        this.leases.set(row.recorder, Number(row.until));
      }
    }
    return resumed;
  }

  private changesIn(row: LoggedRow, catalog: Catalog, position: number): Change[] {
    const [id, , , isWhole, , , numbers] = row;
    const relation = catalog.withId(id);
    if (!relation) return [];
    const echo = echoFrom(numbers);
    // After a rename, two tables may share a recorder for a while, and with it the count of rows.
    if (isWhole && relation.recording)
      return catalog
        .tablesOf(relation.recording.recorder)
        .map((table) => ({ table, position, echo }));
    const change = this.layoutOf(relation).changeIn(row);
    return change ? [{ table: relation.table, position, echo, ...change }] : [];
  }

  private layoutOf(relation: Relation): Layout {
    let layout = this.layouts.get(relation);
    if (!layout) this.layouts.set(relation, (layout = new Layout(relation)));
    return layout;
  }
}

const STATES = `(select json_agg(json_build_object('marker', marker, 'snapshot', snapshot::text, 'pruned', pruned, 'is_due',
    case when taken_at between now() - interval '${PRUNING_SECONDS} seconds' and now() + interval '1 minute' then false
    else exists(select from ${SCHEMA}.changes order by transaction desc) end)) from ${SCHEMA}.state)`;

function markerIn({ states, snapshot }: PollRow): string | null {
  const [state, ...others] = states ?? [];
  if (!state?.snapshot || others.length > 0) return null;
  return new Snapshot(state.snapshot).end <= new Snapshot(snapshot).end ? state.marker : null;
}

interface RenewalRow {
  recorder: string;
  was_on: string;
  /** In Unix seconds. */
  now: string;
  until: string;
}

/**
 * `readers` has the hints of all instances, so a hint ends when no instance renews it, or when its
 * layout is replaced, since it may then mean another column. If a recorder is
 * off although it has readers, someone has reset its sequence. A new marker tells the other instances.
 */
function renewalSql(asked: string[]): string {
  const isValid = `until between now() and now() + interval '${2 * LEASE_SECONDS} seconds'`;
  return `delete from ${SCHEMA}.readers where ctid = any(array(
      select ctid from ${SCHEMA}.readers where (${isValid}) is not true for update skip locked));
    with asked (recorder, layout, hints) as (values ${asked.join(', ')}), installed as materialized (
      select recorder, (select substring(prosrc from '^-- layout (-?[0-9]+)')::int from pg_proc
        where oid = to_regproc('${SCHEMA}.' || recorder)) as layout from asked
    ), before as materialized (
      select recorder, case when asked.layout = installed.layout then asked.hints else 0 end
          | coalesce(bit_or(readers.hints) filter (where readers.layout = installed.layout), 0) as hints,
        count(readers.*) filter (where until > clock_timestamp() + interval '1 second') > 0 as has_readers,
        coalesce(pg_sequence_last_value('${SCHEMA}.' || recorder) >> ${HINT_BITS}, 0) as was_until,
        floor(extract(epoch from now()))::int8 + ${LEASE_SECONDS} as until
      from asked join installed using (recorder) left join ${SCHEMA}.readers using (recorder)
      group by recorder, asked.hints, asked.layout, installed.layout
    ), renewed as materialized (
      select *, setval('${SCHEMA}.' || recorder, until << ${HINT_BITS} | hints), extract(epoch from clock_timestamp()) as now from before
    ), added as (
      insert into ${SCHEMA}.readers select recorder, layout, asked.hints, to_timestamp(until) from asked join before using (recorder)
    ), announced as (
      update ${SCHEMA}.state set marker = gen_random_uuid() where exists(select from renewed where has_readers and was_until <= now)
    )
    select recorder, was_until > now as was_on, now, until from renewed`;
}
