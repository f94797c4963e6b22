import { ALL_COLUMNS, type Change, FOLLOW_TIME, type Reads } from '../../live/live-database.js';
import type { Connection } from '../connection.js';
import type { Catalog } from '../sql/catalog.js';
import type { ChangeLog } from './change-log.js';
import type { Snapshot } from './snapshot.js';

const RENEWAL_INTERVAL = 5000;

/**
 * Keeps the recorders on for the tables that pages have read lately. A recorder that was off has missed
 * writes, so switching it on counts as a change of its tables. So does the end of each transaction
 * that had written to them by then.
 */
export class FollowedTables {
  /** For each recorder: when each set of hints was last asked for. */
  private readonly asked = new Map<string, Map<number, number>>();
  private renewedAt = -Infinity;
  /** The recorders that have been switched on since the last poll. */
  private resumed: string[] = [];
  /** For each open transaction: the recorders that may have missed its writes. */
  private readonly unrecorded = new Map<number, string[]>();
  /** From this position on, only this instance's own transactions have ended. */
  private quietSince = Infinity;
  private last = { position: 0, writeCount: 0 };

  constructor(
    readonly log: ChangeLog,
    private readonly connection: Connection,
  ) {}

  /** Says whether anything is new. */
  follow({ readsEverything, dependencies }: Reads, catalog: Catalog): boolean {
    const now = performance.now();
    const all = readsEverything ? catalog.watchedTables.map(wholeTable) : dependencies;
    for (const dependency of all) {
      for (const relation of catalog.membersOf(dependency.table)) {
        if (!relation.recording) continue;
        const { recorder } = relation.recording;
        const hints = readsEverything ? 0 : this.log.hintsFor(relation, dependency);
        const asked = this.asked.get(recorder) ?? new Map<number, number>();
        if (!asked.has(hints)) this.renewSoon();
        this.asked.set(recorder, asked.set(hints, now));
      }
    }
    return this.renewedAt === -Infinity && this.asked.size > 0;
  }

  /** After a migration, a hint may mean another column. A recorder stays on for the pages that now refresh. */
  forgetHints(catalog: Catalog): void {
    for (const [recorder, asked] of this.asked) {
      if (catalog.tablesOf(recorder).length === 0) this.asked.delete(recorder);
      else this.asked.set(recorder, new Map([[0, Math.max(...asked.values())]]));
    }
    this.renewSoon();
  }

  /** Call it before each poll. */
  async renew(): Promise<void> {
    const now = performance.now();
    if (now - this.renewedAt < RENEWAL_INTERVAL) return;
    this.renewedAt = now;
    const recorders = new Map<string, number>();
    for (const [recorder, asked] of this.asked) {
      for (const [hints, time] of asked) {
        if (now - time > FOLLOW_TIME) asked.delete(hints);
        else recorders.set(recorder, (recorders.get(recorder) ?? 0) | hints);
      }
      if (asked.size === 0) this.asked.delete(recorder);
    }
    const resumed = recorders.size > 0 ? await this.log.renew(recorders) : [];
    this.resumed.push(...resumed);
    // A snapshot lists only the open transactions that are older than the newest ended one.
    if (resumed.length > 0) await this.connection.write('');
  }

  /** Call it with each poll's snapshot. */
  async unrecordedChanges(snapshot: Snapshot, catalog: Catalog): Promise<Change[]> {
    const { position, running } = snapshot;
    const { writeCount } = this.connection;
    if (position - this.last.position !== writeCount - this.last.writeCount)
      this.quietSince = position;
    this.last = { position, writeCount };

    const changesOf = (recorders: string[], position: number): Change[] =>
      [...new Set(recorders)]
        .flatMap((recorder) => catalog.tablesOf(recorder))
        .map((table) => ({ table, position, wasUnrecorded: true }));
    const changes = changesOf(this.resumed, this.quietSince);
    for (const [id, recorders] of this.unrecorded) {
      if (running.includes(id)) continue;
      this.unrecorded.delete(id);
      changes.push(...changesOf(recorders, position));
    }
    if (this.resumed.length > 0 && running.length > 0) await this.noteWriters(running, catalog);
    this.resumed = [];
    return changes;
  }

  private renewSoon(): void {
    this.renewedAt = -Infinity;
  }

  /** A writer holds its lock on a table until it ends. One that has ended already may have held any. */
  private async noteWriters(running: readonly number[], catalog: Catalog): Promise<void> {
    const rows = await this.connection.run<{ id: string; tables: number[] | null }>(`
      with locks as materialized (select * from pg_locks), writers as materialized (
        select id, array(select w.relation::int8 from locks t join locks w using (virtualtransaction)
          where t.transactionid = id::xid and t.granted and w.locktype = 'relation' and w.mode ~ 'Exclusive') as tables,
          exists(select from locks where transactionid = id::xid and granted) as is_listed
        from unnest('{${running.join()}}'::xid8[]) id)
      select id, case when is_listed and pg_xact_status(id) = 'in progress' then to_json(tables) end as tables from writers`);
    for (const { id, tables } of rows) {
      const written = tables?.map((table) => catalog.withId(table)?.recording?.recorder);
      const missed = this.resumed.filter((recorder) => written?.includes(recorder) ?? true);
      this.unrecorded.set(Number(id), [...(this.unrecorded.get(Number(id)) ?? []), ...missed]);
    }
  }
}

function wholeTable(table: number): Reads['dependencies'][0] {
  return { table, columns: ALL_COLUMNS, filters: [] };
}
