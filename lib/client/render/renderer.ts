import { childrenOf, contains, isElement, matches, queryAll } from '../dom.js';
import { Emitter } from '../emitter.js';
import { type Exchange, Refresh } from '../exchange/exchange.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Submission } from '../exchange/submission.js';
import type { Presses } from '../exchange/presses.js';
import { counterpartOf } from '../merge/form-counterpart.js';
import type { MergeOptions } from '../merge/merge-policy.js';
import type { Merger } from '../merge/merger.js';
import { LIVE_SOURCE } from '../sources/sources.js';
import { type RenderElement, type RenderEvent, wrapFinalRender } from '../turbo/api.js';
import type { IndependentContent } from './independent-content.js';
import { catchRenderErrors } from './render-errors.js';

/** A flash message is rendered only once, so later HTML does not contain it. */
export const FLASH = '#turbo_flash';

/** New HTML for a page, a frame or the target of a stream action. */
export interface Update {
  readonly target: Element;
  /** What the HTML stands for: the target, only its children, or whatever takes its place. */
  readonly part: 'element' | 'children' | 'place';
  readonly html: Node;
  readonly exchange?: Exchange;
  /** The app has asked for a merge. */
  readonly isMorph?: boolean;
  /** The HTML is a newer version of what the target shows, and not something else. */
  readonly isNewerVersion: boolean;
  /** A node that stays although the HTML lacks it. */
  readonly kept?: Node;
}

/** An update, with the decision on how to render it. */
export interface Plan extends Update {
  readonly merges: boolean;
  readonly options: MergeOptions;
}

export function isPage({ part }: Update): boolean {
  return part === 'element';
}

/** How Turbo renders a page or a frame. */
export interface TurboRender {
  readonly event: RenderEvent;
  /** Has Turbo's own function replace the content, and records that as the base. */
  replace(this: void, render: RenderElement, current: Element, next: Element): void;
  /** Dispatches Turbo's events around a merge. */
  merge(this: void, current: Element, next: Element): void;
  /** Records the base after the app's own `render` function. */
  rememberContent(this: void, current: Element): void;
}

interface RenderEvents {
  /** Turbo is about to render a page or a frame, and has not touched its HTML yet. */
  plan: [plan: Plan];
  /** The page is about to be compared with the server's HTML, or to take it in. */
  touch: [];
  beforeRender: [plan: Plan];
  render: [plan: Plan];
}

/** Decides between merging and replacing, for pages, frames and stream actions, and carries that out. */
export class Renderer extends Emitter<RenderEvents> {
  readonly #merger: Merger;
  readonly #independentContent: IndependentContent;
  readonly #exchanges: Exchanges;
  readonly #presses: Presses;

  constructor(
    merger: Merger,
    independentContent: IndependentContent,
    exchanges: Exchanges,
    presses: Presses,
  ) {
    super();
    this.#merger = merger;
    this.#independentContent = independentContent;
    this.#exchanges = exchanges;
    this.#presses = presses;
  }

  plan(update: Update): Plan {
    const { exchange, isMorph, isNewerVersion } = update;
    this.emit('touch');
    const options = this.#optionsFor(update);
    // A button that is being clicked must stay in the page.
    const isPressed =
      exchange instanceof Refresh
        ? this.#presses.isPressing
        : this.#presses.isDown && !!exchange && !exchange.isStream;
    const merges =
      isMorph ||
      !!options.failure ||
      !!exchange?.isInPlace ||
      (isNewerVersion &&
        update.part !== 'place' &&
        !!(exchange as Submission | undefined)?.overlaps) ||
      (isNewerVersion && (isPressed || this.isInUse(update.target, update.part)));
    return { ...update, options, merges };
  }

  /** Whether the user would lose something if the target, or its children, were replaced. */
  isInUse(target: Element, part: Update['part'] = 'element'): boolean {
    if (!this.#independentContent.hasUserState(target)) return false;
    const inside = part === 'children' ? childrenOf(target).filter(isElement) : [];
    return (
      inside.length === 0 || inside.some((each) => this.#independentContent.hasUserState(each))
    );
  }

  /** Whether a form's response continues what its page or frame shows. */
  continues(exchange: Exchange | undefined, html: Node): boolean {
    if (!(exchange instanceof Submission) || exchange.hasFailed) return false;
    const { element: form, staysInPlace, isSafe, frame } = exchange;
    if (isSafe) return staysInPlace && this.#merger.hasUnsavedInput(form);
    const isUserInForm = frame && contains(frame, form) && this.#merger.hasUserState(form);
    return staysInPlace || !!(isUserInForm && counterpartOf(form, html));
  }

  merge({ target, part, html, options }: Plan): void {
    if (part === 'element') this.#merger.mergeElement(target, html as Element, options);
    else if (part === 'children') this.#merger.mergeChildren(target, html, options);
    else this.#merger.mergeInPlaceOf(target, html, options);
  }

  /** Takes over a render of Turbo's. The app's listeners can still replace or wrap `render`. */
  intercept(plan: Plan, { event, replace, merge, rememberContent }: TurboRender): void {
    const turboRender = event.detail.render;
    this.emit('plan', plan);
    const showPermanent = plan.merges ? hidePermanentElements(plan.html as Element) : undefined;
    let hasRun = false;
    const ownRender: RenderElement = (current, next) => {
      hasRun = true;
      this.emit('touch');
      return plan.merges ? merge(current, next) : replace(turboRender, current, next);
    };
    event.detail.render = ownRender;
    wrapFinalRender(event, (appRender) => async (current, next) => {
      const rendering = catchRenderErrors(async () => {
        showPermanent?.();
        this.emit('touch');
        this.emit('beforeRender', plan);
        // A custom `render` function from the app would lose the unsaved input.
        const isOwn = plan.merges && this.#merger.hasUnsavedInput(plan.target);
        await (isOwn ? ownRender : appRender)(current, next);
        if (!hasRun) rememberContent(current);
      });
      if (plan.exchange) plan.exchange.isRendered = true;
      this.emit('render', plan);
      this.#exchanges.end(plan.exchange);
      await rendering;
    });
  }

  #optionsFor({ target, html, exchange, kept }: Update): MergeOptions {
    const own =
      exchange instanceof Refresh ? exchange.options : this.#independentContent.mergeOptions();
    const form = exchange?.hasFailed ? exchange.element : undefined;
    const next = form && contains(target, form) && counterpartOf(form, html);
    // A failed form is rendered by the form's handler, so the response lacks the source that
    // `@TurboLive` added to the page.
    const keepsFlash = exchange instanceof Submission && exchange.overlaps && !exchange.isStream;
    const keepsRemoved = (node: Node): boolean =>
      (keepsFlash && matches(node, FLASH)) ||
      node === kept ||
      (!!next && matches(node, LIVE_SOURCE)) ||
      !!own.keepsRemoved?.(node);
    if (form)
      return { ...own, keepsRemoved, ...(next && { trigger: form, failure: { form, next } }) };
    const trigger = exchange?.element;
    const isNavigation = !!trigger && exchange.isSafe && !exchange.isInPlace;
    // New HTML would have had its frames loaded again.
    const reloads =
      exchange && !exchange.isStream && !exchange.isInPlace && !(exchange instanceof Refresh);
    const visits = reloads ? queryAll('turbo-frame[src][complete]', target) : [];
    return { ...own, keepsRemoved, trigger, isNavigation, visits };
  }
}

/**
 * Turbo preserves a permanent element by moving it into the new HTML, which would take it out of a
 * page that is merged. This hides the permanent elements from Turbo, and returns a function that
 * restores their attribute.
 */
function hidePermanentElements(next: Element): () => void {
  const elements = queryAll('[data-turbo-permanent]', next);
  for (const element of elements) element.removeAttribute('data-turbo-permanent');
  return () => elements.forEach((element) => element.setAttribute('data-turbo-permanent', ''));
}
