import { closest, on, parseFragment, queryAll } from '../dom.js';
import type { NodeMap } from '../merge/node-map.js';
import { LIVE_SOURCE, streamNameOf } from '../sources/sources.js';
import type { PageRefresher } from './page-refresher.js';
import type { RefreshParts } from './parts.js';
import type { RefreshRenderer } from './refresh-renderer.js';

/** What the server has said of a source, while that had this stream. */
interface Outdated {
  readonly stream: string;
  /** Only what another page's refresh has written has changed. */
  readonly isEcho: boolean;
  /** The longest random delay. It is removed once the refresh is scheduled. */
  spread?: number;
}

/** Has the page or the frame of a `@TurboLive` handler refreshed when the server says that its data has changed. */
export class LiveSources {
  readonly #parts: RefreshParts;
  readonly #renderer: RefreshRenderer;
  readonly #page: PageRefresher;
  readonly #outdated: NodeMap<Outdated>;
  /** The last refresh that was scheduled for each frame, and for the document. */
  readonly #lastRefreshes = new WeakMap<Node, { url: string | null; time: number }>();

  constructor(parts: RefreshParts, renderer: RefreshRenderer, page: PageRefresher) {
    this.#parts = parts;
    this.#renderer = renderer;
    this.#page = page;
    this.#outdated = parts.merger.nodeMap();
  }

  start(): void {
    const { exchanges } = this.#parts;
    on(document, 'visibilitychange turbo:render turbo:frame-render', () => this.#scheduleAll());
    // What a refresh writes may refresh other pages. What those refreshes write must not, or pages
    // that count their views would never come to rest.
    exchanges.on('request', (headers) => {
      const sources = headers['Turbo-Refresh'] ? queryAll(LIVE_SOURCE) : [];
      if (sources.length > 0 && !sources.some((source) => this.#stateOf(source)?.isEcho))
        headers['Turbo-Live-Refresh'] = '1';
    });
  }

  /** Handles a message to a `@TurboLive` stream. Returns false if the message is for another stream. */
  receive(stream: string, html: string): boolean {
    if (!stream.startsWith('~live:')) return false;
    const message = parseFragment(html).firstElementChild!;
    const stale = message.getAttribute('stale');
    const [isEcho, spread] = [message.hasAttribute('echo'), Number(message.getAttribute('spread'))];
    for (const source of queryAll(LIVE_SOURCE).filter((each) => streamNameOf(each) === stream)) {
      if (stale === null) this.#outdated.set(source, { stream, isEcho, spread });
      else this.#parts.staleness.set(source, 'server', stale === 'true');
    }
    this.#scheduleAll();
    return true;
  }

  #stateOf(source: Element): Outdated | undefined {
    const state = this.#outdated.get(source);
    return state?.stream === streamNameOf(source) ? state : undefined;
  }

  /** A hidden tab waits until it is shown. */
  #scheduleAll(): void {
    for (const source of queryAll(LIVE_SOURCE)) {
      const state = this.#stateOf(source);
      if (state?.spread === undefined) continue;
      this.#parts.staleness.set(source, 'hidden', document.hidden);
      if (document.hidden) continue;
      this.#schedule(source, state.spread);
      state.spread = undefined;
    }
  }

  /** The throttle applies to one URL, so the first change after a navigation shows at once. */
  #schedule(source: Element, spread: number): void {
    const frame = source.hasAttribute('frame') ? closest(source, 'turbo-frame') : null;
    const url = frame ? frame.getAttribute('src') : location.href;
    const last = this.#lastRefreshes.get(frame ?? document);
    const now = performance.now();
    let earliest = last?.url === url ? last.time : -Infinity;
    // A refresh that is still waiting covers this change too.
    if (earliest <= now) earliest += Number(source.getAttribute('live'));
    const delay = Math.max(earliest - now, Math.random() * spread);
    this.#lastRefreshes.set(frame ?? document, { url, time: now + delay });
    if (!frame) return this.#page.handleLiveChange(delay);
    void this.#parts.fetcher
      .loadScript()
      .then((script) => script.refreshFrame(frame, delay, this.#parts, this.#renderer));
  }
}
