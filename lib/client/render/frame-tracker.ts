import { matches, on, setOrRemove } from '../dom.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { isIgnoredFile } from '../exchange/responses.js';
import { FIELD } from '../merge/fields.js';
import type { Merger } from '../merge/merger.js';
import type { NodeMap } from '../merge/node-map.js';

type Download = (response: Response) => Promise<void>;

/** The URL to which the user has navigated a frame, and how. */
export interface FrameNavigation {
  readonly url: string;
  /**
   * `visited`: by a link or a GET form. `saved`: the frame shows the result of a successful form.
   * `posted`: it shows the form's next step, which a GET cannot fetch again.
   */
  readonly kind: 'visited' | 'saved' | 'posted';
}

/** Tracks the frames that the user has navigated away from the content that the page gave them. */
export class FrameTracker {
  readonly navigations: NodeMap<FrameNavigation>;
  /**
   * The frames whose `src` has changed since their content was rendered. If one is restored from a
   * snapshot, it continues to load. The value is the `src` that the content came from.
   */
  readonly navigating: NodeMap<{ readonly from: string | null }>;
  readonly #exchanges: Exchanges;
  readonly #download: Download;
  readonly #observer = new MutationObserver((records) => this.#recordSrcChanges(records));
  /**
   * The frames that are reloading their URL. A redirect may change their `src`, but that is not a
   * navigation by the user.
   */
  readonly #reloading = new WeakSet<Element>();

  constructor(merger: Merger, exchanges: Exchanges, download: Download) {
    this.#download = download;
    this.navigations = merger.nodeMap();
    this.navigating = merger.nodeMap();
    this.#exchanges = exchanges;
  }

  start(): void {
    this.#observer.observe(document, {
      subtree: true,
      attributeFilter: ['src'],
      attributeOldValue: true,
    });
    // A `src` that a merge changes comes from the server, so it is not a navigation by the user.
    on(document, 'turbo:morph-element', ({ target }) => {
      if (matches(target, 'turbo-frame')) this.#observer.takeRecords();
    });
    this.#exchanges.on('response', (_exchange, event) => {
      const target = event.target as Element;
      if (matches(target, 'turbo-frame') && !this.navigating.has(target))
        this.#reloading.add(target);
      if (!isIgnoredFile(event)) return;
      event.preventDefault();
      void this.#download(event.detail.fetchResponse.response).finally(() =>
        this.#undoNavigation(target),
      );
    });
  }

  /** Gives a frame its previous `src` again, because its navigation has rendered nothing. */
  #undoNavigation(frame: Element): void {
    const navigation = this.navigating.get(frame);
    if (!navigation || frame.hasAttribute('busy')) return;
    this.navigating.delete(frame);
    // Turbo loads no frame that is disabled or complete.
    frame.toggleAttribute('disabled', true);
    setOrRemove(frame, 'src', navigation.from ?? undefined);
    frame.toggleAttribute('complete', !!navigation.from);
    frame.removeAttribute('disabled');
    this.#recordSrcChanges(this.#observer.takeRecords().filter(({ target }) => target !== frame));
  }

  /** Whether the frame is loading a newer version of the content that it already shows. */
  isReloading(frame: Element): boolean {
    return this.#reloading.has(frame);
  }

  /** Whether the user has navigated the frame to content that an update must not replace. */
  isNavigatedByUser(frame: Element): boolean {
    const kind = this.navigations.get(frame)?.kind;
    return !!kind && kind !== 'saved' && !!frame.firstElementChild;
  }

  /** `turbo:frame-render` would be too late: by then a form in the new content may have had its response. */
  recordRender(frame: Element, { response, isSafe }: Exchange): void {
    const { ok, redirected, url } = response!;
    const hasNavigated = this.navigating.has(frame);
    const wasReloading = this.#reloading.delete(frame);
    // The user may have clicked a link in the new content already, and so started another
    // navigation.
    if (frame.getAttribute('src') === url) this.navigating.delete(frame);
    else if (hasNavigated && ok) this.navigating.set(frame, { from: url });
    const isSave = ok && !isSafe;
    if (!isSave && (!hasNavigated || wasReloading)) return;
    if (!ok) return void this.navigations.delete(frame);
    const isStep = !redirected && !!frame.querySelector(FIELD);
    this.navigations.set(frame, { url, kind: isSave ? (isStep ? 'posted' : 'saved') : 'visited' });
  }

  #recordSrcChanges(records: MutationRecord[]): void {
    for (const { target } of records.filter((each) => matches(each.target, 'turbo-frame'))) {
      // Turbo makes a frame's `src` absolute, and removes and restores it to reload the frame.
      // Neither is a navigation.
      const { oldValue } = records.find((each) => each.target === target)!;
      const [before, now] = [oldValue, (target as Element).getAttribute('src')].map(
        (src) => src && new URL(src, document.baseURI).href,
      );
      if (!now) this.navigations.delete(target);
      else if (before !== now && !this.navigating.has(target))
        this.navigating.set(target, { from: before ?? null });
    }
  }
}
