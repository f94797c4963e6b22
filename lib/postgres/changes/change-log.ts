import type { Change, Dependency } from '../../live/live-database.js';
import type { Catalog, Relation } from '../sql/catalog.js';
import type { Snapshot } from './snapshot.js';

/** What one poll has found. */
export interface Poll {
  readonly snapshot: Snapshot;
  /** It changes if the log may have lost rows, as in a crash or a failover. */
  readonly marker: string | null;
  /** Some of the changes since the last poll have been deleted. */
  readonly isPruned: boolean;
  readonly changes: readonly Change[];
  /** The value of the caller's own expression. */
  readonly extra: unknown;
}

/**
 * One format of what the triggers record. A recorder is the switch that has the triggers of some
 * tables record. It stays on only while instances renew it.
 */
export interface ChangeLog {
  /** SQL for the `Recording` of the table `c`. */
  readonly recordingSql: string;

  /** Repairs what it can without DDL, and says where the log is now. */
  open(): Promise<Pick<Poll, 'snapshot' | 'marker'>>;

  /** Gives the changes of the transactions that have ended since a snapshot. */
  poll(since: Snapshot, catalog: Catalog, extraSql: string): Promise<Poll>;

  /** Deletes old rows, if the last poll has found that it is time to. */
  prune(): Promise<void>;

  /** What a table's recorder has to look at for a dependency, as bits. */
  hintsFor(relation: Relation, dependency: Dependency): number;

  /** Keeps these recorders on, with these hints. Returns those that may have been off since it last did. */
  renew(recorders: ReadonlyMap<string, number>): Promise<string[]>;
}

/** How long a recorder stays on after it was renewed. */
export const LEASE_SECONDS = 30;

/** Which tables have changed, for a poll with too many rows. */
export function tablesBetweenSql(schema: string, from: Snapshot, to: Snapshot): string {
  return `select distinct relation from ${schema}.changes where ${from.notEndedSql} and not ${to.notEndedSql}`;
}
