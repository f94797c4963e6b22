import type { ChangeFeed } from './change-feed.js';
import type { Analysis, Dependency, Moment, Scope } from './live-database.js';
import type { Flow } from './reads/flow.js';

/** No schema has this version, so the page refreshes as soon as the database can be read. */
const UNKNOWN_MOMENT: Moment = { position: 0, version: 0 };

/** A scope narrows the flow's own queries. A cached result may have been loaded for any tenant. */
export function analyze(flow: Flow, feed: ChangeFeed, scope?: Scope): Analysis {
  const { schema } = feed;
  const queries = flow.all;
  const cached = (queries ?? []).flatMap((query) => query.cached ?? []);
  const own = (queries ?? []).filter((query) => !query.cached);
  const reads = schema ? own.map((query) => schema.readsOf(query)) : [];
  const all = [...reads, ...cached];

  let dependencies: readonly Dependency[] = reads.flatMap((each) => each.dependencies);
  if (scope && schema)
    ({ dependencies } = schema.within(scope, { dependencies, readsEverything: false }));
  const firstSentAt = queries
    ? own.reduce((first, { sentAt }) => Math.min(first, sentAt), Infinity)
    : flow.startedAt;
  const moments = [feed.momentAt(firstSentAt) ?? UNKNOWN_MOMENT, ...cached];
  const isKnown =
    !reads.some(({ isUndecided }) => isUndecided) &&
    moments.every(({ version }) => version === schema?.version);
  const { position, version } = isKnown
    ? moments.reduce((a, b) => (b.position < a.position ? b : a))
    : UNKNOWN_MOMENT;
  const readsEverything = !queries || all.some((each) => each.readsEverything);
  const isScoped = readsEverything && queries && !cached.some((each) => each.readsEverything);
  return {
    position,
    version,
    readsEverything,
    scope: isScoped ? scope : undefined,
    dependencies: [...dependencies, ...cached.flatMap((each) => each.dependencies)],
    problems: new Set(all.flatMap(({ problems }) => [...problems])),
    ignored: all.find(({ ignored }) => ignored)?.ignored,
    queryCount: queries
      ? cached.reduce((sum, each) => sum + each.queryCount, own.length)
      : Infinity,
  };
}
