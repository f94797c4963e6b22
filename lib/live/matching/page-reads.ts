import type { Change, Dependency, Reads, RowKeys, Scope } from '../live-database.js';

/** All that is needed to tell whether a change affects a page. It travels in the page's token. */
export interface PageReads extends Reads {
  /** The version of the schema that the numbers of tables and columns are from. */
  readonly version: number;
  /** The page has seen every commit up to this position. */
  readonly position: number;
  /** A number for the page's route. */
  readonly route: number;
  /** A random number for the request that rendered the page. */
  readonly request: number;
  /** It has read a table whose changes nothing reports. */
  readonly isIncomplete: boolean;
  /** The tables that its route writes. */
  readonly writes: readonly number[];
  /** When it refreshes without a change, as from `Date.now`. */
  readonly dueAt?: number;
  /** Set if it reads everything, but only within this scope. */
  readonly scope?: Scope;
  /** Set once the page has been notified of an echo. It is not in the token. */
  readonly ignoresEchoes?: boolean;
}

/**
 * Whether refreshing for a change could start an endless loop, because the page's own refresh may
 * write the same again. Another user's refresh, which may have marked a message as read, still
 * counts, unless an echo caused it.
 */
function couldLoop(page: PageReads, { table, echo }: Change): boolean {
  if (!echo) return false;
  if (page.ignoresEchoes) return true;
  const writesTheSame = echo.route === page.route || page.writes.includes(table);
  return writesTheSame && (echo.request === undefined || echo.request === page.request);
}

function touches({ table, columns, filters, ignoresInserts }: Dependency, change: Change): boolean {
  if (table !== change.table || (ignoresInserts && change.isInsert)) return false;
  if (change.columns !== undefined && (change.columns & columns) === 0) return false;
  const passes = (row: RowKeys): boolean =>
    filters.every(
      ({ column, hashes, shift = 0 }) =>
        row[column] === undefined || hashes.includes(row[column] >> shift),
    );
  return !change.versions || change.versions.some(passes);
}

export function affects(page: PageReads, change: Change): boolean {
  if (page.position >= change.position || couldLoop(page, change)) return false;
  return page.readsEverything || page.dependencies.some((each) => touches(each, change));
}
