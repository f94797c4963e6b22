import { dispatch, on, queryAll } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Refresh } from '../exchange/exchange.js';
import type { Merger } from '../merge/merger.js';
import type { RenderEvent } from '../turbo/api.js';
import { currentVisit } from '../turbo/internals.js';
import { suppressAutofocus } from './autofocus.js';
import type { IndependentContent } from './independent-content.js';
import type { Renderer } from './renderer.js';
import { SnapshotState } from './snapshot-state.js';

/** How long an app's listener may pause the render of a refresh before it resumes anyway. */
export const LONGEST_PAUSE = 10_000;

/** Passes Turbo's renders of the page through `Renderer`. */
export function interceptPageRenders(
  renderer: Renderer,
  merger: Merger,
  exchanges: Exchanges,
  independentContent: IndependentContent,
): void {
  const snapshots = new SnapshotState(merger);
  snapshots.start();
  on(window, 'turbo:before-render', intercept, true);
  on(window, 'turbo:render', () => merger.syncPermanentElements(document.body), true);

  function intercept(event: RenderEvent): void {
    const { newBody, renderMethod } = event.detail;
    // Turbo fires this event for a visit that only changes the address, too.
    const visit = currentVisit();
    if (visit?.willRender === false) return;
    const isPreview = document.documentElement.hasAttribute('data-turbo-preview');
    const exchange = isPreview ? undefined : exchanges.takeForRender();
    const isRefresh = exchange instanceof Refresh;
    if (isRefresh) setTimeout(() => event.detail.resume(), LONGEST_PAUSE);
    const plan = renderer.plan({
      target: document.body,
      part: 'element',
      html: newBody,
      exchange,
      isMorph: renderMethod === 'morph',
      isNewerVersion: isRefresh || renderer.continues(exchange, newBody),
    });
    // Turbo scrolls to the top after a visit, which could move what the user is doing out of view.
    const isInUse = plan.merges && renderMethod !== 'morph' && !isRefresh;
    if (visit && (exchange?.isInPlace || (isInUse && !visit.location.hash))) visit.scrolled = true;
    if (isRefresh && !plan.merges) independentContent.fillPlaceholders(newBody);
    renderer.intercept(plan, {
      event,
      merge(currentElement, newElement) {
        renderer.merge({ ...plan, target: document.body, html: newElement });
        if (isInUse) suppressAutofocus(document.body, 'turbo:render');
        dispatch(document.documentElement, 'turbo:morph', { currentElement, newElement });
      },
      replace(render, current, next) {
        if (!snapshots.isSnapshot(next)) merger.remember(next);
        render(current, next);
        snapshots.reopenDialogs(queryAll('dialog[open]', next));
      },
      rememberContent: () => merger.remember(document.body),
    });
  }
}
