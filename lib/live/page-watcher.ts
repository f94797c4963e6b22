import { Injectable } from '@nestjs/common';
import { Observable } from 'rxjs';
import type { LivePages, LivePageStats } from '../access/live-pages.js';
import { spreadFor, TIME_PER_PAGE } from '../delivery/element-format.js';
import { StreamElement } from '../streams/stream-element.js';
import { TurboLiveCache } from './cache/turbo-live-cache.js';
import { ChangeFeed } from './change-feed.js';
import { CoreServices } from './core-services.js';
import { describeChange, describeReads, describeWidth } from './descriptions.js';
import { LiveRequests } from './live-requests.js';
import type { Cause } from './matching/matcher.js';
import type { PageReads } from './matching/page-reads.js';
import { Problems } from './problems.js';
import { RefreshQueue } from './refresh-queue.js';

const TIME_IS_UP = 'the time of its option every has passed';
const OTHER_CATALOG =
  'its queries were made for another schema, or while the database was unreachable';

/** Watches the live pages that are connected to this instance, and tells each when to refresh. */
@Injectable()
export class PageWatcher implements LivePages {
  private refreshCount = 0;
  /** The pages that have lately been told to refresh for another reason than a change. */
  private crowd = { size: 0, at: 0 };

  constructor(
    private readonly core: CoreServices,
    private readonly feed: ChangeFeed,
    private readonly requests: LiveRequests,
    private readonly problems: Problems,
    private readonly cache: TurboLiveCache,
    private readonly queue: RefreshQueue,
  ) {}

  /**
   * Emits one refresh, since the refreshed page subscribes with a new token. If that was for an
   * echo, it emits a second one for any other change, which the page has to know of before it fetches.
   */
  watch(name: string): Observable<StreamElement> {
    return new Observable((subscriber) => {
      let stop: (() => void) | undefined;
      let isNotified = false;
      const showState = (isStale: boolean): void => subscriber.next(stateMessage(isStale));
      let isResuming = false;
      const begin = (): void => {
        if (isNotified) return;
        stop?.();
        if (!this.feed.isUp) return showState(true);
        const reads = this.readsOf(name);
        const notify = (cause: Cause, pageCount: number): void => {
          isNotified = true;
          this.count(reads, cause);
          const isEcho = typeof cause !== 'string' && !!cause.echo;
          subscriber.next(
            refreshMessage(Math.max(pageCount, this.crowdFor(cause, isResuming)), isEcho),
          );
          if (!isEcho) return;
          const others = { ...reads!, ignoresEchoes: true };
          subscriber.add(this.feed.matcher.watch({ reads: others, notify }));
        };
        if (!reads) {
          void this.feed.read(true); // It may be this instance that is behind.
          return notify(OTHER_CATALOG, 1);
        }
        // Always, since the page may still be stale from an earlier connection.
        showState(reads.isIncomplete);
        this.feed.follow(reads);
        const unwatch = this.feed.matcher.watch({ reads, notify });
        const tick = (): void => {
          unwatch();
          if (!isNotified) notify(TIME_IS_UP, 1);
        };
        const timer = reads.dueAt && setTimeout(tick, reads.dueAt - Date.now()).unref();
        stop = () => {
          unwatch();
          clearTimeout(timer);
        };
      };
      const resume = (): void => {
        isResuming = true;
        begin();
        isResuming = false;
      };
      subscriber.add(this.feed.states.subscribe(resume));
      begin();
      return () => stop?.();
    });
  }

  async isOutdated(name: string): Promise<boolean> {
    const known = this.feed.isUp && this.readsOf(name);
    if (known) this.feed.follow(known);
    await this.feed.read(true);
    if (!this.feed.isUp)
      throw new Error("The database's changes cannot be read. The app's log says why.");
    const reads = this.readsOf(name);
    return !reads || !!this.feed.matcher.missedBy(reads);
  }

  stats(): LivePageStats {
    const { isUp, matcher, changeCount, lag } = this.feed;
    return {
      database: isUp ? 'up' : 'down',
      pages: matcher.size,
      changes: changeCount,
      refreshes: this.refreshCount,
      lag,
      cacheHits: this.cache.counts.hits,
      cacheMisses: this.cache.counts.misses,
      waitingRefreshes: this.queue.waitingCount,
    };
  }

  private readsOf(name: string): PageReads | undefined {
    const schema = this.feed.schema!;
    const reads = this.core.token.read(name, schema.version);
    return reads?.scope ? { ...reads, ...schema.within(reads.scope, reads) } : reads;
  }

  /**
   * How many pages are refreshing with this one, besides those of the same change. When the database is
   * back, that is all of them. Pages that reconnect or tick come one by one, so they are counted, and
   * the count fades as fast as a spread lets them go.
   */
  private crowdFor(cause: Cause, isResuming: boolean): number {
    if (isResuming) return this.feed.states.observers.length;
    if (typeof cause !== 'string') return 0;
    const now = performance.now();
    const size = Math.max(0, this.crowd.size - (now - this.crowd.at) / TIME_PER_PAGE) + 1;
    this.crowd = { size, at: now };
    return Math.round(size);
  }

  private count(reads: PageReads | undefined, cause: Cause): void {
    this.refreshCount++;
    if (this.core.host.isProduction) return;
    const schema = this.feed.schema!;
    const label = this.requests.labels.get(reads?.route ?? 0) ?? 'A live page';
    const reason = typeof cause === 'string' ? cause : `of ${describeChange(cause, schema)}`;
    const width = reads && typeof cause !== 'string' ? describeWidth(reads, cause, schema) : '';
    const depends = reads ? ` It depends on ${describeReads(reads, schema)}.${width}` : '';
    this.problems.logger.debug(
      JSON.stringify(`${label} refreshes because ${reason}.${depends}`).slice(1, -1),
    );
  }
}

function refreshMessage(pageCount: number, isEcho: boolean): StreamElement {
  return new StreamElement({
    action: 'refresh',
    method: 'morph',
    scroll: 'preserve',
    spread: spreadFor(pageCount),
    echo: isEcho || undefined,
  });
}

/**
 * Carries `stale` on an action that does nothing, so that it is harmless to a client that does not
 * know the attribute.
 */
function stateMessage(isStale: boolean): StreamElement {
  return new StreamElement({ action: 'remove', targets: ':not(*)', stale: `${isStale}` });
}
