import { bitOf, type Change, type RowKeys } from '../../live/live-database.js';
import type { Connection } from '../connection.js';
import { FIRST_SCHEMA as SCHEMA } from '../install/objects.js';
import type { Catalog, Relation } from '../sql/catalog.js';
import { hashOf, keyOf } from '../sql/keys.js';
import { type ChangeLog, LEASE_SECONDS, type Poll, tablesBetweenSql } from './change-log.js';
import { ECHO_PATTERN, echoFrom } from './echo-comment.js';
import { Snapshot } from './snapshot.js';

/** An instance deletes the changes that it read this long ago. */
const RETENTION = 10_000;
/** An instance that has not read for this long may have missed changes that were deleted meanwhile. */
const LONGEST_PAUSE = 8000;
const PRUNING_INTERVAL = 3000;
/** Beyond these, a poll reports only which tables have changed. */
const [MAX_STATEMENTS, MAX_BYTES] = [5000, 4_000_000];
/** The triggers record one row more of a larger statement. */
const MAX_ROWS = 1000;

const STATE = `pg_current_snapshot() as snapshot, (select value from ${SCHEMA}.marker) as marker`;

/** What a trigger has recorded of one statement. Without rows, any row may have changed. */
interface Statement {
  readonly relation: number | string;
  readonly echo?: string | null;
  readonly is_cut?: boolean;
  readonly old_rows?: readonly (string | null)[] | null;
  readonly new_rows?: readonly (string | null)[] | null;
}

interface PollRow {
  snapshot: string;
  marker: string | null;
  extra: unknown;
  has_rows: string;
  statements: Statement[] | null;
}

/**
 * The format `turbo_live_v1`, whose log has whole rows as text, for a database that has not been
 * upgraded. All its tables share one recorder, the sequence `lease`.
 */
export class TextLog implements ChangeLog {
  readonly recordingSql = `(select json_build_object('recorder', 'lease', 'isAlways', bool_and(tgenabled = 'A'))
      from pg_trigger where tgrelid = c.oid and tgenabled in ('A', 'O') and tgname ~ '^${SCHEMA}_(insert|update|delete|truncate)$'
      having count(*) = 4)`;
  /** Snapshots from polls that found rows, for pruning. */
  private readonly earlier: { snapshot: Snapshot; time: number }[] = [];
  private polledAt = 0;
  private leaseEnd = 0;

  constructor(private readonly connection: Connection) {}

  async open(): Promise<Pick<Poll, 'snapshot' | 'marker'>> {
    await this.connection.write(
      `insert into ${SCHEMA}.marker default values on conflict do nothing`,
    );
    this.polledAt = performance.now();
    this.earlier.length = 0;
    const [row] = await this.connection.run<PollRow>(`select ${STATE}`);
    return { snapshot: new Snapshot(row!.snapshot), marker: row!.marker };
  }

  async poll(since: Snapshot, catalog: Catalog, extraSql: string): Promise<Poll> {
    const time = performance.now();
    const [row] = await this.connection.run<PollRow>(`
      select ${STATE}, ${extraSql} as extra, exists(select from ${SCHEMA}.changes) as has_rows,
      (select json_agg(json_build_object('relation', relation, 'echo', substring(query_end from '${ECHO_PATTERN}'),
          'is_cut', bytes > ${MAX_BYTES},
          'old_rows', case when bytes <= ${MAX_BYTES} then old_rows end,
          'new_rows', case when bytes <= ${MAX_BYTES} then new_rows end))
        from (
          select *, coalesce(sum(pg_column_size(old_rows) + pg_column_size(new_rows)) over (rows unbounded preceding), 0) as bytes
          from ${SCHEMA}.changes where ${since.notEndedSql} and transaction < pg_snapshot_xmax(pg_current_snapshot())
          limit ${MAX_STATEMENTS + 1}
        ) latest) as statements`);
    const snapshot = new Snapshot(row!.snapshot);
    let statements = row!.statements ?? [];
    if (statements.length > MAX_STATEMENTS || statements.some((each) => each.is_cut))
      statements = await this.connection.run(tablesBetweenSql(SCHEMA, since, snapshot));
    const isPruned = performance.now() - this.polledAt > LONGEST_PAUSE;
    this.polledAt = time;
    if (row!.has_rows === 't' && time - (this.earlier.at(-1)?.time ?? 0) > PRUNING_INTERVAL)
      this.earlier.push({ snapshot, time });
    const changes = statements.flatMap((each) => changesIn(each, catalog, snapshot.position));
    return { snapshot, marker: row!.marker, isPruned, changes, extra: row!.extra };
  }

  async prune(): Promise<void> {
    const expired = this.earlier.findLastIndex(({ time }) => performance.now() - time > RETENTION);
    const old = this.earlier.splice(0, expired + 1).at(-1)?.snapshot;
    if (!old) return;
    await this.connection.write(`delete from ${SCHEMA}.changes where ctid = any(array(
      select ctid from ${SCHEMA}.changes
      where transaction < '${old.end}'::xid8 and not ${old.notEndedSql} or transaction >= pg_snapshot_xmax(pg_current_snapshot())
      limit 200000 for update skip locked))`);
  }

  hintsFor(): number {
    return 0;
  }

  async renew(): Promise<string[]> {
    const now = "date_part('epoch', clock_timestamp())";
    const [row] = await this.connection.write<Record<'was' | 'until' | 'now', string | null>>(`
      with before as materialized (select pg_sequence_last_value('${SCHEMA}.lease') as was)
      select was, setval('${SCHEMA}.lease', ${now}::int8 + ${LEASE_SECONDS}) as until, ${now} as now from before`);
    const wasOn = Math.min(Number(row!.was), this.leaseEnd) > Number(row!.now);
    this.leaseEnd = Number(row!.until);
    return wasOn ? [] : ['lease'];
  }
}

function changesIn(statement: Statement, catalog: Catalog, position: number): Change[] {
  const relation = catalog.withId(Number(statement.relation));
  if (!relation) return [];
  const change = { table: relation.table, position, echo: echoFrom(statement.echo) };
  const [olds, news] = [statement.old_rows, statement.new_rows].map((rows) =>
    fieldsOfAll(rows, relation),
  );
  if (!olds || !news || (olds.length > 0 && news.length !== olds.length && news.length > 0))
    return [change];
  if (olds.length === 0 || news.length === 0)
    return [...olds, ...news].map((row) => ({ ...change, versions: [keysOf(row, relation)] }));

  // Postgres lists both in one order. Even if it did not, no change would be missed: if every pair is
  // equal, nothing has changed.
  return olds.flatMap((old, index) => {
    const next = news[index]!;
    let columns = 0;
    for (const [at, { name }] of relation.columns.entries())
      if (old[at] !== next[at] && !relation.ignoredColumns.has(name)) columns |= bitOf(at);
    if (columns === 0) return [];
    return [{ ...change, columns, versions: [keysOf(old, relation), keysOf(next, relation)] }];
  });
}

type Fields = (string | null)[];

function fieldsOfAll(rows: Statement['old_rows'], relation: Relation): Fields[] | undefined {
  // A partition may have its columns in another order than its parent, whose order `relation` has.
  if (!rows || rows.length > MAX_ROWS || rows.includes(null) || relation.isInFamily)
    return undefined;
  const parsed = (rows as string[]).map(fieldsOf);
  // A migration has changed the table since the catalog was read.
  return parsed.every((fields) => fields.length === relation.columns.length) ? parsed : undefined;
}

/** Reads Postgres's text of a row, such as `(1,"a ""b""",)`. */
function fieldsOf(row: string): Fields {
  const fields: Fields = [];
  for (let start = 1; start < row.length;) {
    let end = start;
    if (row[start] === '"') {
      do end = row.indexOf('"', end + 1) + 1;
      while (row[end] === '"');
      fields.push(row.slice(start + 1, end - 1).replace(/""|\\\\/g, (pair) => pair[0]!));
    } else {
      end = row.indexOf(',', start);
      if (end < 0) end = row.length - 1;
      fields.push(end === start ? null : row.slice(start, end));
    }
    start = end + 1;
  }
  return fields;
}

function keysOf(row: Fields, { columns }: Relation): RowKeys {
  return columns.map(({ type }, index) => {
    const key = type && (row[index] === null ? '' : keyOf(row[index], type));
    return typeof key === 'string' ? hashOf(key) : undefined;
  });
}
