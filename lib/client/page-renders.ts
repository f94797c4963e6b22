import { sequenceOf } from './cursors.js';
import type { Delivery } from './delivery.js';
import { positionsIn, type Regions } from './regions.js';
import { CONNECTION_ATTRIBUTES, cursorOf, nameOf, sourcesIn, TAG } from './sources.js';
import type { Subscriptions } from './subscriptions.js';
import { all, isRenderingBody, on, type RenderEvent } from './turbo.js';

export const PERMANENT = '[data-turbo-permanent]';

/** Keeps the regions and the sources true to the content when Turbo renders a page. */
export function watchPageRenders(
  regions: Regions,
  delivery: Delivery,
  subscriptions: Subscriptions,
): void {
  const meet = (root: ParentNode): void =>
    sourcesIn(root)
      .map(cursorOf)
      .filter(Boolean)
      .forEach((each) => delivery.meet(each));
  const seed = (root: ParentNode): void => regions.fill(document, { done: positionsIn(root) });
  meet(document);
  seed(document);
  /** The new page's sources that a permanent element's own will stand in for. */
  let copies: Element[] = [];

  on(window, 'turbo:before-render', ({ detail: { newBody } }: RenderEvent) => {
    if (!isRenderingBody()) return;
    subscriptions.pause();
    meet(newBody);
    // What outlasts the page keeps what it has been given.
    for (const element of all(PERMANENT)) regions.fill(element, regions.around(element)[0]!);
    seed(newBody);
    for (const source of sourcesIn(newBody)) {
      // A snapshot would show the state of an earlier connection.
      for (const name of CONNECTION_ATTRIBUTES) source.removeAttribute(name);
    }
    // Or it may have been taken while a frame was loading, which nothing would end.
    for (const element of all('turbo-frame[busy], form[aria-busy]', newBody))
      for (const name of ['busy', 'aria-busy']) element.removeAttribute(name);
    copies = all(`${PERMANENT} ${TAG}`, newBody);
  });
  on(document, 'turbo:render', () => {
    if (!isRenderingBody()) return;
    copies.forEach(rewindPermanentSource);
    // A frame with a source of its own may be older or newer than the page around it.
    for (const frame of all(`turbo-frame:has(${TAG}):not(${PERMANENT}, ${PERMANENT} *)`)) {
      regions.fill(frame, { ...regions.around(frame)[0], done: positionsIn(frame) });
    }
    subscriptions.resume();
  });
  on(document, 'turbo:morph-element', ({ target }) => regions.forget(target as Node));
  on(document, 'turbo:before-morph-attribute', (event: CustomEvent<{ attributeName: string }>) => {
    const isSource = (event.target as Element).matches(TAG);
    if (isSource && CONNECTION_ATTRIBUTES.includes(event.detail.attributeName))
      event.preventDefault();
  });
}

/** The source that stays in place of this one also has to serve the new content around it. */
function rewindPermanentSource(copy: Element): void {
  for (const source of all(`${PERMANENT} ${TAG}`)) {
    const isAhead = sequenceOf(cursorOf(source)) > sequenceOf(cursorOf(copy));
    if (isAhead && nameOf(source) === nameOf(copy)) source.setAttribute('seen', cursorOf(copy));
  }
}
