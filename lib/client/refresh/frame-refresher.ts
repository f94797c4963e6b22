import { queryAll } from '../dom.js';
import { liveSourceOf, tokenOf } from '../sources/sources.js';
import { NO_ACCESS_STATUSES } from './fetch-page.js';
import { type RefreshParts, whenUserRests } from './parts.js';
import type { RefreshRenderer } from './refresh-renderer.js';
import { Refresher, type RefreshOutcome } from './refresher.js';

type Frame = Element & { reload(): Promise<void> };

let refreshers: WeakMap<Element, FrameRefresher> | undefined;

export function refreshFrame(
  frame: Element,
  delay: number,
  parts: RefreshParts,
  renderer: RefreshRenderer,
): void {
  if (!refreshers)
    whenUserRests(parts, () =>
      queryAll('turbo-frame').forEach((each) => refreshers!.get(each)?.wake()),
    );
  const refresher = refreshers?.get(frame) ?? new FrameRefresher(frame, parts, renderer);
  (refreshers ??= new WeakMap()).set(frame, refresher);
  refresher.cancel();
  refresher.request('live', delay);
}

/** Refreshes one frame of a `@TurboLive` handler. It is outdated while it has the same token. */
class FrameRefresher extends Refresher {
  readonly #frame: Frame;
  readonly #parts: RefreshParts;
  readonly #renderer: RefreshRenderer;

  constructor(frame: Element, parts: RefreshParts, renderer: RefreshRenderer) {
    super();
    this.#frame = frame as Frame;
    this.#parts = parts;
    this.#renderer = renderer;
  }

  protected isBusy(): boolean {
    return [...this.#parts.exchanges.active].some(
      (each) => each.frameId === this.#frame.id && each.blocksRefresh,
    );
  }

  protected isHeld(): boolean {
    return this.#parts.merger.hasUnsavedInput(this.#frame);
  }

  protected delayed(): void {
    const source = liveSourceOf(this.#frame);
    if (source) this.#parts.staleness.set(source, 'delayed', true);
  }

  protected async attempt(): Promise<RefreshOutcome> {
    const [frame, renderer] = [this.#frame, this.#renderer];
    const [url, token] = [frame.getAttribute('src'), this.#token];
    if (!token || !frame.isConnected) return 'done';
    if (!url) return 'failed';
    const { status, frames } = await this.#parts.fetcher.fetchFrame(frame, url, (...each) =>
      renderer.urlOfInnerFrame(...each),
    );
    if (this.#token !== token) return 'done';
    if (this.isBusy() || frame.getAttribute('src') !== url) return 'interrupted';
    if (NO_ACCESS_STATUSES.includes(status)) {
      if (this.isHeld()) return 'held';
      // Turbo shows the error. If it has no HTML, the old content stays, and so does its token.
      // Turbo's promise is not awaited, because it never settles if the user navigates the frame.
      void frame.reload();
      return 'failed';
    }
    await renderer.renderFrames(frames, renderer.mergeOptionsFor(frames, false));
    return this.#token === token || frames.includes(undefined) ? 'failed' : 'done';
  }

  get #token(): string | undefined {
    const source = liveSourceOf(this.#frame);
    return source && tokenOf(source);
  }
}
