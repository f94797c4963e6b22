import { childrenOf, isElement, selfAndAncestors } from '../dom.js';

/**
 * While pending rows are lifted out of a list, the browser scrolls it back. So for each scrolled element
 * around `changed`, this notes where something visible stands that is not `moving`. It returns a function
 * that brings that there again.
 */
export function anchorScroll(changed: Node[], moving: ReadonlySet<Node>): () => void {
  const around = [...new Set(changed.flatMap(selfAndAncestors))].filter(isElement);
  const restorers = around
    .filter((scroller) => scroller.scrollTop)
    .map((scroller) => {
      const edge = (): number => (scroller === document.scrollingElement ? 0 : topOf(scroller));
      const anchor = firstBelow(edge(), scroller, moving);
      const [{ scrollTop }, offset] = [scroller, anchor ? topOf(anchor) - edge() : 0];
      return () => {
        const top = anchor?.isConnected
          ? scroller.scrollTop + topOf(anchor) - edge() - offset
          : scrollTop;
        if (Math.abs(top - scroller.scrollTop) >= 1)
          scroller.scrollTo({ top, behavior: 'instant' });
      };
    });
  return () => restorers.forEach((restore) => restore());
}

function firstBelow(edge: number, parent: Element, moving: ReadonlySet<Node>): Element | undefined {
  const child = childrenOf(parent)
    .filter(isElement)
    .find((each) => {
      const { bottom, height } = each.getBoundingClientRect();
      return (
        height > 0 &&
        bottom > edge &&
        !moving.has(each) &&
        !/fixed|sticky/.test(getComputedStyle(each).position)
      );
    });
  const goesInside = child && topOf(child) < edge && !child.scrollTop;
  return (goesInside && firstBelow(edge, child, moving)) || child;
}

function topOf(element: Element): number {
  return element.getBoundingClientRect().top;
}
