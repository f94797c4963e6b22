// The entry point of `sort.js`: lists whose items the user moves.
import { complain } from '../actions/parts.js';
import type { Actions } from '../actions/pending-submissions.js';
import { childrenOf, isElement, matches, queryAll } from '../dom.js';
import type { Presses } from '../exchange/presses.js';
import { afterUpdates } from './after-updates.js';
import { placeAnnouncements } from './announcements.js';
import { KeyboardSorting } from './keyboard-sorting.js';
import { PointerSorting } from './pointer-sorting.js';
import {
  groupOf,
  ITEM,
  itemsOf,
  LIST,
  makeFocusable,
  valueOfItem,
  valueOfList,
} from './sortable-lists.js';

interface Parts {
  readonly presses: Presses;
  readonly onDemand: { waitFor(name: 'actions'): Promise<{ actions: Actions }> };
}

const reported = new WeakSet<Element>();

export function start(parts: Parts): void {
  void parts.onDemand.waitFor('actions').then((script) => {
    const pointer = new PointerSorting(script.actions, parts.presses);
    const prepare = (): void => {
      queryAll(LIST).forEach(prepareList);
      pointer.equipLists();
      placeAnnouncements();
    };
    pointer.start();
    new KeyboardSorting(script.actions).start();
    prepare();
    afterUpdates(script.actions.parts.renderer, prepare);
  });
}

/** Lets the keyboard reach the items, and reports what keeps one from being moved. */
function prepareList(list: Element): void {
  const report = (element: Element, message: string): void => {
    if (!reported.has(element)) complain(message, element);
    reported.add(element);
  };
  const url = list.getAttribute('data-turbo-sort');
  const items = itemsOf(list);
  for (const item of items) {
    if (!valueOfItem(item))
      report(item, `An item of the list "${url}" has no value in data-turbo-sort-item.`);
    else makeFocusable(item);
  }
  const isBare = (child: Node): boolean =>
    isElement(child) && matches(child, '[id]:not([data-turbo-pending])') && !matches(child, ITEM);
  if (!url) report(list, 'data-turbo-sort needs the URL to which a move is sent.');
  else if (!items[0] && childrenOf(list).filter(isBare).length > 1)
    report(list, `The children of the list "${url}" need data-turbo-sort-item, with a value.`);
  else if (!valueOfList(list) && groupOf(list).length > 1)
    report(list, `The list "${url}" is in a group, so it needs a value in data-turbo-sort-list.`);
}
