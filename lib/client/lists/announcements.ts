import { dispatch, idOf, topLayer } from '../dom.js';
import type { SortStep } from '../public-types.js';
import { itemsOf, valueOfList } from './sortable-lists.js';

const HIDDEN = 'position:fixed;top:0;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)';

const region = document.createElement('div');
region.setAttribute('aria-live', 'assertive');
region.setAttribute('aria-atomic', 'true');
region.style.cssText = HIDDEN;

/** A screen reader only reads out changes of a region that it has seen before. */
export function placeAnnouncements(): void {
  if (region.parentNode !== topLayer()) topLayer().append(region);
}

/** Tells a screen reader what has happened. A listener of `turbo-live:sort` can put it in other words. */
export function announce(step: SortStep, item: Element): void {
  const list = item.parentElement;
  const items: Element[] = list ? itemsOf(list) : [];
  const [position, count] = [items.indexOf(item) + 1, items.length];
  const name = item.getAttribute('aria-label') ?? textOf(item).slice(0, 80);
  const listName = list && nameOf(list);
  const place = `position ${position} of ${count}${listName ? ` in ${listName}` : ''}`;
  const messages: Record<SortStep, string> = {
    help: 'Press Space to move this item.',
    grab: `Picked up ${name}, ${place}. Move it with the arrow keys. Space drops it, and Escape cancels.`,
    move: `${name}, ${place}.`,
    drop: `Dropped ${name} at ${place}.`,
    cancel: `${name} is back at ${place}.`,
    gone: `${name} has been removed.`,
  };
  const detail = { step, position, count, message: messages[step] };
  dispatch(item.isConnected ? item : document.documentElement, 'turbo-live:sort', detail);
  placeAnnouncements();
  region.setAttribute('aria-live', step === 'help' ? 'polite' : 'assertive');
  region.textContent = detail.message;
}

function nameOf(list: Element): string {
  const label = document.getElementById(list.getAttribute('aria-labelledby') ?? '');
  return (
    list.getAttribute('aria-label') ?? (label ? textOf(label) : valueOfList(list) && idOf(list))
  );
}

function textOf(element: Element): string {
  return element.textContent.replace(/\s+/g, ' ').trim();
}
