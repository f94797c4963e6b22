import { childrenOf, closest, matches, queryAll } from '../dom.js';

export const LIST = '[data-turbo-sort]';
export const ITEM = '[data-turbo-sort-item]';
const HANDLE = '[data-turbo-sort-handle]';

export function itemsOf(list: Element): HTMLElement[] {
  return childrenOf(list).filter((child): child is HTMLElement => matches(child, ITEM));
}

export function valueOfItem(item: Element): string {
  return item.getAttribute('data-turbo-sort-item') ?? '';
}

export function valueOfList(list: Element): string {
  return list.getAttribute('data-turbo-sort-list') ?? '';
}

export function groupNameOf(list: Element): string {
  return list.getAttribute('data-turbo-sort-group') ?? '';
}

/** The lists between which an item of this one can move, in the order of the page. */
export function groupOf(list: Element): Element[] {
  const name = groupNameOf(list);
  return name ? queryAll(LIST).filter((each) => groupNameOf(each) === name) : [list];
}

/** An item's own handle, and not that of an item in a list inside it. */
export function handleOf(item: Element): HTMLElement | undefined {
  return queryAll(HANDLE, item).find((handle) => closest(handle, ITEM) === item);
}

/** The element through which the keyboard reaches an item. */
export function gripOf(item: HTMLElement): HTMLElement {
  return handleOf(item) ?? item;
}

export function makeFocusable(item: HTMLElement): void {
  const grip = gripOf(item);
  if (grip.tabIndex < 0 && !grip.hasAttribute('tabindex')) grip.tabIndex = 0;
}

/** What follows the last item, such as a row for totals, stays last. */
export function endOf(list: Element, moving: Element): Node | null {
  const others = itemsOf(list).filter((item) => item !== moving);
  const end = others.pop()?.nextSibling ?? null;
  return end === moving ? moving.nextSibling : end;
}
