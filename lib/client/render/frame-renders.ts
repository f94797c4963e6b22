import { childrenOf, dispatch, matches, on, queryAll } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Refresh } from '../exchange/exchange.js';
import type { Merger } from '../merge/merger.js';
import type { RenderEvent } from '../turbo/api.js';
import { isFrameReplace } from '../turbo/internals.js';
import { suppressAutofocus } from './autofocus.js';
import type { FrameTracker } from './frame-tracker.js';
import { isPage, type Renderer } from './renderer.js';

/** Passes Turbo's renders of frames through `Renderer`. */
export function interceptFrameRenders(
  renderer: Renderer,
  merger: Merger,
  exchanges: Exchanges,
  frames: FrameTracker,
): void {
  // Turbo may have loaded frames, or started to render one, before this script ran.
  const loadingAtStart = new WeakSet(queryAll('turbo-frame[src]:not([complete])'));
  queryAll('turbo-frame[src][complete]').forEach(rememberContent);
  on(window, 'turbo:before-frame-render', intercept, true);
  renderer.on('render', (plan) => {
    if (!isPage(plan) && plan.exchange?.response) frames.recordRender(plan.target, plan.exchange);
  });
  on(window, 'turbo:frame-render', ({ target }) => rendered(target as HTMLElement), true);

  function intercept(event: RenderEvent): void {
    const frame = event.target as HTMLElement;
    // For a frame that has left the page, Turbo fires the event on `<html>`.
    if (!matches(frame, 'turbo-frame')) return;
    loadingAtStart.delete(frame);
    const exchange = exchanges.takeForRender(frame);
    const isRefresh = exchange instanceof Refresh;
    const plan = renderer.plan({
      target: frame,
      part: 'children',
      html: event.detail.newFrame,
      exchange,
      isMorph: isRefresh || !isFrameReplace(event.detail.render),
      isNewerVersion: exchange?.element
        ? renderer.continues(exchange, event.detail.newFrame)
        : frames.isReloading(frame) && !!frame.firstElementChild,
    });
    renderer.intercept(plan, {
      event,
      merge(currentElement, newElement) {
        dispatch(frame, 'turbo:before-frame-morph', { currentElement, newElement });
        renderer.merge({ ...plan, html: newElement });
        if (isRefresh) return;
        suppressScripts(frame);
        // A form's next step may have no field that could keep the focus.
        if (!exchange?.element || document.activeElement !== document.body)
          suppressAutofocus(frame, 'turbo:frame-render');
      },
      replace(render, _current, next) {
        merger.replaceChildren(frame, childrenOf(next), () => render(frame, next));
      },
      rememberContent,
    });
  }

  function rendered(frame: HTMLElement): void {
    if (loadingAtStart.delete(frame)) rememberContent(frame);
    merger.syncPermanentElements(frame);
  }

  function rememberContent(frame: Element): void {
    merger.replaceChildren(frame, childrenOf(frame));
  }
}

/** After rendering a frame, Turbo runs all its scripts. A merge has run the new ones already. */
function suppressScripts(frame: Element): void {
  const scripts = queryAll('script:not([data-turbo-eval])', frame);
  for (const script of scripts) script.setAttribute('data-turbo-eval', 'false');
  const restore = (): void => scripts.forEach((each) => each.removeAttribute('data-turbo-eval'));
  frame.addEventListener('turbo:frame-render', restore, { once: true });
}
