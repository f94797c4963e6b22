import { childrenOf, contains, dispatch, on, queryAll } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Refresh } from '../exchange/exchange.js';
import type { Merger } from '../merge/merger.js';
import type { RenderEvent } from '../turbo/api.js';
import { isFrameReplace } from '../turbo/internals.js';
import type { FrameTracker } from './frame-tracker.js';
import type { Renderer } from './renderer.js';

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
  on(window, 'turbo:frame-render', ({ target }) => rendered(target as HTMLElement), true);

  function intercept(event: RenderEvent): void {
    const frame = event.target as HTMLElement;
    loadingAtStart.delete(frame);
    const exchange = exchanges.takeForRender(frame);
    const isRefresh = exchange instanceof Refresh;
    const plan = renderer.plan({
      target: frame,
      part: 'children',
      html: event.detail.newFrame,
      exchange,
      isMorph: isRefresh || !isFrameReplace(event.detail.render),
      isNewerVersion: !exchange?.element && frames.isReloading(frame) && !!frame.firstElementChild,
    });
    renderer.intercept(plan, {
      event,
      merge(currentElement, newElement) {
        dispatch(frame, 'turbo:before-frame-morph', { currentElement, newElement });
        renderer.merge({ ...plan, html: newElement });
        if (!isRefresh) suppressScriptsAndAutofocus(frame);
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

/**
 * After rendering a frame, Turbo runs all its scripts and focuses its `autofocus` element. That
 * must not happen after a merge, so this disables both until `turbo:frame-render`.
 */
function suppressScriptsAndAutofocus(frame: Element): void {
  const scripts = queryAll('script:not([data-turbo-eval])', frame);
  const autofocused = queryAll('[autofocus]', frame).filter(
    (each) => !contains(each, document.activeElement),
  );
  for (const script of scripts) script.setAttribute('data-turbo-eval', 'false');
  for (const element of autofocused) element.removeAttribute('autofocus');
  const restore = (): void => {
    for (const script of scripts) script.removeAttribute('data-turbo-eval');
    for (const element of autofocused) element.setAttribute('autofocus', '');
  };
  frame.addEventListener('turbo:frame-render', restore, { once: true });
}
