import { Injectable } from '@nestjs/common';
import { Observable } from 'rxjs';
import type { LivePages, LivePageStats } from '../access/live-pages.js';
import { spreadFor } from '../delivery/element-format.js';
import { StreamElement } from '../streams/stream-element.js';
import { ChangeFeed } from './change-feed.js';
import { CoreServices } from './core-services.js';
import { describeChange, describeReads } from './descriptions.js';
import { LiveRequests } from './live-requests.js';
import type { Cause } from './matching/matcher.js';
import type { PageReads } from './matching/page-reads.js';
import { Problems } from './problems.js';

const OTHER_CATALOG =
  'its queries were made for another schema, or while the database was unreachable';

/** Watches the live pages that are connected to this instance, and tells each when to refresh. */
@Injectable()
export class PageWatcher implements LivePages {
  private refreshCount = 0;

  constructor(
    private readonly core: CoreServices,
    private readonly feed: ChangeFeed,
    private readonly requests: LiveRequests,
    private readonly problems: Problems,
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
      const begin = (isFirst: boolean): void => {
        if (isNotified) return;
        stop?.();
        if (!this.feed.isUp) return showState(true);
        const reads = this.readsOf(name);
        const notify = (cause: Cause, pageCount: number): void => {
          isNotified = true;
          this.count(reads, cause);
          const isEcho = typeof cause !== 'string' && !!cause.echo;
          subscriber.next(refreshMessage(pageCount, isEcho));
          if (!isEcho) return;
          const others = { ...reads!, ignoresEchoes: true };
          subscriber.add(this.feed.matcher.watch({ reads: others, notify }));
        };
        if (!reads) {
          void this.feed.read(true); // It may be this instance that is behind.
          return notify(OTHER_CATALOG, isFirst ? 1 : this.feed.states.observers.length);
        }
        // Always, since the page may still be stale from an earlier connection.
        showState(reads.isIncomplete);
        this.feed.follow(reads);
        stop = this.feed.matcher.watch({ reads, notify });
      };
      subscriber.add(this.feed.states.subscribe(() => begin(false)));
      begin(true);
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
    };
  }

  private readsOf(name: string): PageReads | undefined {
    return this.core.token.read(name, this.feed.schema!.version);
  }

  private count(reads: PageReads | undefined, cause: Cause): void {
    this.refreshCount++;
    if (this.core.host.isProduction) return;
    const schema = this.feed.schema!;
    const label = this.requests.labels.get(reads?.route ?? 0) ?? 'A live page';
    const reason = typeof cause === 'string' ? cause : `of ${describeChange(cause, schema)}`;
    const depends =
      reads?.version === schema.version ? ` It depends on ${describeReads(reads, schema)}.` : '';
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
