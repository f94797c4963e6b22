import type { Actions } from '../actions/pending-submissions.js';
import { insert } from '../actions/stage.js';
import { closest, contains, matches, on } from '../dom.js';
import { announce } from './announcements.js';
import { Move } from './move.js';
import { endOf, gripOf, groupOf, ITEM, itemsOf, LIST, valueOfItem } from './sortable-lists.js';

/** The class that SortableJS gives the item that is being dragged. */
const HELD_CLASS = 'sortable-chosen';

/** Space picks an item up and drops it, the arrow keys move it, and Escape puts it back. */
export class KeyboardSorting {
  readonly #actions: Actions;
  #move?: Move;

  constructor(actions: Actions) {
    this.#actions = actions;
  }

  start(): void {
    on(
      window,
      'keydown',
      (event: KeyboardEvent) => this.#handle(event) && event.preventDefault(),
      true,
    );
    on(window, 'pointerdown turbo:before-cache', () => this.#end('cancel'), true);
    on(window, 'focusin', ({ target }) => {
      const item = itemGrippedBy(target);
      if (this.#move && item !== this.#move.item) this.#end('cancel');
    });
    on(window, 'keyup', ({ key, target }: KeyboardEvent) => {
      const item = key === 'Tab' && itemGrippedBy(target);
      if (item) announce('help', item);
    });
  }

  /** Returns true if the key was for sorting. */
  #handle({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
    const item = itemGrippedBy(target);
    if (!item || ctrlKey || metaKey || altKey) return false;
    const toggles = key === ' ' || (key === 'Enter' && (!!this.#move || !matches(target, 'a')));
    if (!this.#move) {
      if (!toggles) return false;
      this.#move = new Move(item, this.#actions, () => this.#end('cancel'));
      item.classList.add(HELD_CLASS);
      announce('grab', item);
    } else if (toggles) this.#end('drop');
    else if (key === 'Escape') this.#end('cancel');
    else if (key.startsWith('Arrow')) step(item, key);
    else return false;
    return true;
  }

  #end(how: 'drop' | 'cancel'): void {
    const move = this.#move;
    if (!move) return;
    this.#move = undefined;
    move.item.classList.remove(HELD_CLASS);
    if (!move.item.className) move.item.removeAttribute('class');
    move.finish(how);
  }
}

function itemGrippedBy(target: EventTarget | null): HTMLElement | undefined {
  const item = target instanceof Element && closest(target, ITEM);
  const isSortable = item && valueOfItem(item) && matches(item.parentNode, LIST);
  return isSortable && gripOf(item) === target ? item : undefined;
}

/** Up and down go through a list, and on into the next of its group. Left and right go to that at once. */
function step(item: HTMLElement, key: string): void {
  const list = item.parentElement!;
  const lists = groupOf(list).filter((each) => !contains(item, each));
  const isSideways = /Left|Right/.test(key);
  const isMirrored = isSideways && getComputedStyle(list).direction === 'rtl';
  const direction = /Down|Right/.test(key) === isMirrored ? -1 : 1;
  const items = itemsOf(list);
  const index = items.indexOf(item);
  const neighbour = lists[lists.indexOf(list) + direction];
  const put = (into: Element, at: number): void =>
    insert(item, into, itemsOf(into).filter((each) => each !== item)[at] ?? endOf(into, item));

  if (isSideways && lists.length > 1) {
    if (neighbour) put(neighbour, index);
  } else if (items[index + direction]) put(list, index + direction);
  else if (neighbour) put(neighbour, direction > 0 ? 0 : Infinity);
  gripOf(item).focus({ preventScroll: true });
  item.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  announce('move', item);
}
