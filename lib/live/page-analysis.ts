import type { ChangeFeed, Moment } from './change-feed.js';
import type { Dependency, Reads } from './live-database.js';
import type { Flow } from './reads/flow.js';

/** What a flow has read, and where the database was before it began to. */
export interface Analysis extends Reads, Moment {
  /** Why some changes cannot be followed. Each continues a sentence about the handler. */
  readonly problems: ReadonlySet<string>;
  readonly queryCount: number;
}

/** No schema has this version, so the page refreshes as soon as the database can be read. */
const UNKNOWN_MOMENT: Moment = { position: 0, version: 0 };

export function analyze(flow: Flow, feed: ChangeFeed): Analysis {
  const { schema } = feed;
  const queries = flow.all;
  const dependencies: Dependency[] = [];
  const problems = new Set<string>();
  let readsEverything = !queries;
  let isUndecided = !schema;
  let firstSentAt = queries ? Infinity : flow.startedAt;
  for (const query of (schema && queries) ?? []) {
    const reads = schema!.readsOf(query);
    dependencies.push(...reads.dependencies);
    for (const problem of reads.problems) problems.add(problem);
    readsEverything ||= reads.readsEverything;
    isUndecided ||= reads.isUndecided;
    firstSentAt = Math.min(firstSentAt, query.sentAt);
  }
  const moment = feed.momentAt(firstSentAt);
  const { position, version } =
    isUndecided || moment?.version !== schema?.version ? UNKNOWN_MOMENT : moment!;
  const queryCount = queries?.length ?? Infinity;
  return { position, version, readsEverything, dependencies, problems, queryCount };
}
