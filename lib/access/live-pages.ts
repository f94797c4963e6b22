import type { Observable } from 'rxjs';

/** Starts the stream name of a page with `@TurboLive`. The rest says what the page has read. */
export const LIVE_PREFIX = '~live:';

/** The counts of `TurboPostgresModule`, for one instance. */
export interface LivePageStats {
  /** Whether the database's changes can be read. */
  database: 'up' | 'down';
  /** Open pages that wait for a change. */
  pages: number;
  /** Since the boot: changed rows. A very large statement counts as one. */
  changes: number;
  /** Since the boot: refreshes that were sent to pages. */
  refreshes: number;
  /** The milliseconds since the moment up to which all commits have been read. */
  lag: number;
  /** Since the boot: calls of `TurboLiveCache` that did not run their own `load`, and those that did. */
  cacheHits: number;
  cacheMisses: number;
  /** Refreshes that wait for their turn. */
  waitingRefreshes: number;
}

/** What `TurboPostgresModule` gives the rest of the package. */
export interface LivePages {
  /** The stream actions for the page with this stream name. */
  watch(name: string): Observable<unknown>;
  /** Whether a commit so far has changed what that page has read. */
  isOutdated(name: string): Promise<boolean>;
  stats(): LivePageStats;
}
