// The entry point of `more.js`: links that make a list grow.
import { closest, matches, on, queryAll } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import type { Presses } from '../exchange/presses.js';
import type { Submission } from '../exchange/submission.js';
import type { PageRefresher } from '../refresh/page-refresher.js';
import type { Renderer } from '../render/renderer.js';
import { replaceAddress } from '../turbo/internals.js';
import { afterUpdates } from './after-updates.js';

const MORE = 'a[data-turbo-more]';
const BUSY = `${MORE}[aria-busy]`;

interface Parts {
  readonly exchanges: Exchanges;
  readonly presses: Presses;
  readonly renderer: Renderer;
  readonly pageRefresher: PageRefresher;
}

/** The longer list is the same page, so it gets that address and is refreshed, with retries if that fails. */
class Growth {
  readonly #parts: Parts;
  /** The submissions that were under way when a link was followed. */
  readonly #earlier = new WeakSet<Submission>();
  /** The address that no refresh has asked for yet. */
  #unrequested?: string;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  start(): void {
    const { exchanges, renderer } = this.#parts;
    exchanges.on('request', (headers) => {
      if (!headers['Turbo-Refresh'] || !queryAll(BUSY)[0]) return;
      headers['Turbo-Awaited'] = '1';
      this.#unrequested = undefined;
    });
    // A redirect to the same page would bring the short list back.
    exchanges.on('answer', (exchange) => {
      const submission = exchange as Submission;
      if (this.#earlier.has(submission) && submission.html && submission.staysInPlace)
        submission.isOvertaken = true;
    });
    renderer.on('render', ({ target }) => {
      if (target.localName !== 'body' || this.#unrequested === location.href) return;
      for (const link of queryAll(BUSY)) link.removeAttribute('aria-busy');
    });
  }

  follow(link: HTMLAnchorElement): void {
    const { exchanges, presses, pageRefresher } = this.#parts;
    for (const each of exchanges.order.open)
      if (!each.isSafe && !each.frameId) this.#earlier.add(each);
    link.setAttribute('aria-busy', 'true');
    replaceAddress(new URL(link.href));
    this.#unrequested = location.href;
    presses.release();
    pageRefresher.handleLiveChange(0);
    pageRefresher.request('more', 0);
    pageRefresher.retryNow();
  }
}

export function start(parts: Parts): void {
  const { exchanges, renderer } = parts;
  const growth = new Growth(parts);
  growth.start();
  on(
    document,
    'turbo:click',
    (event: CustomEvent<{ originalEvent: Event }>) => {
      const link = event.target as HTMLAnchorElement;
      // A frame with an address of its own follows the link as usual, and merges the response.
      if (!matches(link, MORE) || event.defaultPrevented || closest(link, 'turbo-frame[src]'))
        return;
      event.preventDefault();
      event.stopImmediatePropagation();
      event.detail.originalEvent.preventDefault();
      growth.follow(link);
    },
    true,
  );
  // The page is fetched as a refresh, which would not use a prefetch.
  on(
    window,
    'turbo:before-prefetch',
    (event) => matches(event.target, MORE) && event.preventDefault(),
  );
  // An error page must not take the list's place.
  exchanges.on('response', ({ element, response }, event) => {
    if (matches(element, MORE) && !response!.ok) event.preventDefault();
  });
  keepReadersPlace(renderer);
  followWhenInView(renderer);
}

/** Rows that come in below a link, as older messages do at the top of a chat, would push the reader's down. */
function keepReadersPlace(renderer: Renderer): void {
  let restore: (() => void)[] = [];
  renderer.on('beforeRender', () => {
    restore = queryAll<HTMLAnchorElement>(MORE).flatMap((link) => {
      const [{ href }, row] = [link, firstRowAfter(link)];
      const topOf = (element?: Element): number => element?.getBoundingClientRect().top ?? 0;
      const [top, distance, scroller] = [topOf(row), topOf(row) - topOf(link), scrollerOf(link)];
      const linkOffset = topOf(link) + scroller.scrollTop;
      return () => {
        if (link.isConnected && link.href === href) return;
        const hasGrownBelow = link.isConnected
          ? topOf(row) - topOf(link) > distance
          : linkOffset - topOf(scroller) < scroller.clientHeight / 2;
        if (row?.isConnected && hasGrownBelow)
          scroller.scrollBy({ top: topOf(row) - top, behavior: 'instant' });
      };
    });
  });
  renderer.on('render', () => restore.splice(0).forEach((each) => each()));
}

/** The first element after a link that has an id, and so is the same one after a merge, but is no list. */
function firstRowAfter(link: Element): Element | undefined {
  const isAfter = (each: Element): boolean =>
    link.compareDocumentPosition(each) === Node.DOCUMENT_POSITION_FOLLOWING;
  return queryAll('[id]', scrollerOf(link)).find(
    (each) => isAfter(each) && !each.querySelector('[id]') && each.getClientRects().length > 0,
  );
}

function scrollerOf(element: Element): Element {
  for (let each = element.parentElement; each && each !== document.body; each = each.parentElement)
    if (
      /auto|scroll/.test(getComputedStyle(each).overflowY) &&
      each.scrollHeight > each.clientHeight
    )
      return each;
  return document.scrollingElement!;
}

function followWhenInView(renderer: Renderer): void {
  const followed = new WeakMap<Element, string>();
  const observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const link = target as HTMLAnchorElement;
      if (!isIntersecting || followed.get(link) === link.href || link.href === location.href)
        continue;
      followed.set(link, link.href);
      link.click();
    }
  });
  // Observing anew reports a link that is still in view after its list has grown.
  const observe = (): void => {
    observer.disconnect();
    for (const link of queryAll(`${MORE}[data-turbo-more=auto]`)) {
      if (followed.get(link) !== (link as HTMLAnchorElement).href) followed.delete(link);
      observer.observe(link);
    }
  };
  observe();
  afterUpdates(renderer, observe);
}
