import { queryAllWithRoot, closest, matches } from '../dom.js';
import { OVERWRITE_SELECTOR } from '../merge/user-edits.js';
import type { Merger } from '../merge/merger.js';
import type { NodeMap } from '../merge/node-map.js';
import type { MergeOptions } from '../merge/merge-policy.js';
import type { FrameTracker } from './frame-tracker.js';
import { PIPED_ATTRIBUTE } from './pipes.js';

type Frame = Element & { reload(): unknown };

/**
 * Protects the parts of a page that get their content separately from the HTML around them: a frame
 * from its URL, a pipe's target from the pipe, and a member list from presence. A merge of the
 * surrounding HTML leaves them alone.
 */
export class IndependentContent {
  /**
   * The targets of transient actions, such as a presence list, each with the placeholder content
   * that the page's own HTML has for it.
   */
  readonly placeholders: NodeMap<string | undefined>;
  readonly #merger: Merger;
  readonly #frames: FrameTracker;

  constructor(merger: Merger, frames: FrameTracker) {
    this.placeholders = merger.nodeMap();
    this.#merger = merger;
    this.#frames = frames;
  }

  /** Like `Merger.hasUserState`, but a frame that the user has navigated counts too. */
  hasUserState(root: Element): boolean {
    const hasNavigatedFrame = queryAllWithRoot('turbo-frame', root).some((frame) =>
      this.#frames.isNavigatedByUser(frame),
    );
    return hasNavigatedFrame || this.#merger.hasUserState(root);
  }

  /**
   * Called before a transient action updates a target with content that the page's HTML never has,
   * such as a presence list.
   */
  rememberPlaceholder(target: Element): void {
    if (!this.placeholders.has(target))
      this.placeholders.set(target, this.#merger.serverHtmlOf(target));
  }

  /**
   * Copies the current transient content into the placeholders of a new body that will replace this
   * one.
   */
  fillPlaceholders(newBody: Element): void {
    for (const live of this.placeholders.elementsIn(document.body)) {
      const next = newBody.querySelector(`#${CSS.escape(live.id)}`);
      if (next && this.#isPlaceholder(live, next))
        next.innerHTML = this.#merger.serverHtmlOf(live)!;
    }
  }

  /**
   * Returns the merge options that protect this content. `refreshed` holds the frames that the
   * caller has fetched and will render itself.
   */
  mergeOptions(refreshed?: ReadonlySet<Element>): MergeOptions {
    return {
      skipsChildren: (live, next) =>
        matches(live, 'turbo-frame')
          ? this.#keepsFrameContent(live as Frame, next, refreshed)
          : live.hasAttribute(PIPED_ATTRIBUTE) || this.#isPlaceholder(live, next),
      keepsRemoved: (live) =>
        queryAllWithRoot('turbo-frame', live).some(
          (frame) => this.#frames.navigations.get(frame)?.kind === 'posted' && !!refreshed,
        ),
    };
  }

  /**
   * Returns the URL from which a refresh has to fetch a frame, if any. `next` is the frame's
   * version in the refreshed page.
   */
  urlToRefresh(live: Element, next: Element): string | undefined {
    const navigation = closest(live, OVERWRITE_SELECTOR)
      ? undefined
      : this.#frames.navigations.get(live);
    if (!live.firstElementChild || navigation?.kind === 'posted') return undefined;
    const hasLoaded = matches(live, '[src][complete]') && this.#hasSameSource(live, next);
    return navigation?.url ?? ((hasLoaded && next.getAttribute('src')) || undefined);
  }

  /** A frame that had loaded before this script ran has Turbo's absolute URL in its base. */
  #hasSameSource(live: Element, next: Element): boolean {
    const [known, src] = [this.#merger.serverAttributeOf(live, 'src'), next.getAttribute('src')];
    return known === src || known === new URL(src!, document.baseURI).href;
  }

  #isPlaceholder(live: Element, next: Element): boolean {
    return this.placeholders.has(live) && this.placeholders.get(live) === next.innerHTML;
  }

  #keepsFrameContent(live: Frame, next: Element, refreshed?: ReadonlySet<Element>): boolean {
    if (refreshed?.has(live)) return true;
    if (this.#frames.isNavigatedByUser(live) && !closest(live, OVERWRITE_SELECTOR)) {
      const canReload = !refreshed && this.#frames.navigations.get(live)!.kind === 'visited';
      if (canReload && live.matches('[refresh=morph][complete]')) live.reload();
      return true;
    }
    this.#frames.navigations.delete(live);
    if (!next.getAttribute('src')) {
      // The frame shows the page's own content again, so it loses the `src` that a link or a form
      // gave it.
      if (!live.hasAttribute('busy'))
        for (const name of ['src', 'complete']) live.removeAttribute(name);
      return false;
    }
    // If the `src` has changed, Turbo loads the frame by itself.
    if (this.#hasSameSource(live, next) && live.hasAttribute('complete') && !refreshed)
      live.reload();
    return live.hasAttribute('complete');
  }
}
