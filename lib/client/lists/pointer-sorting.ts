import Sortable from 'sortablejs';
import type { Actions } from '../actions/pending-submissions.js';
import { closest, contains, on, queryAll, queryAllWithRoot, setOrRemove } from '../dom.js';
import type { Presses } from '../exchange/presses.js';
import { FIELD } from '../merge/fields.js';
import { Move } from './move.js';
import { groupNameOf, handleOf, ITEM, LIST, valueOfItem } from './sortable-lists.js';

/** A finger that moves sooner than this scrolls. */
const TOUCH_DELAY = 120;
/** An animation measures every item at each step. */
const MOST_ANIMATED = 100;

/** Has SortableJS follow the mouse or a finger. What it does to the list is a `Move`. */
export class PointerSorting {
  readonly #sortables = new Map<Element, Sortable>();
  readonly #actions: Actions;
  readonly #presses: Presses;
  #move?: Move;

  constructor(actions: Actions, presses: Presses) {
    this.#actions = actions;
    this.#presses = presses;
  }

  start(): void {
    // The event has not reached the list yet, so a list that is set up now still gets it.
    on(window, 'pointerdown', () => this.equipLists(), true);
    on(window, 'turbo:before-cache', () => Sortable.dragged && endDrag());
  }

  equipLists(): void {
    const lists = queryAll(LIST);
    const isPressed = !!Sortable.dragged;
    for (const [list, sortable] of this.#sortables)
      // Destroying one ends the drag of any.
      if (!isPressed && !lists.includes(list as HTMLElement) && this.#sortables.delete(list))
        sortable.destroy();
    for (const list of lists) {
      const sortable = this.#sortables.get(list) ?? this.#create(list);
      this.#sortables.set(list, sortable);
      if (isPressed) continue;
      const isCalm = matchMedia('(prefers-reduced-motion)').matches;
      sortable.option('animation', isCalm || list.childElementCount > MOST_ANIMATED ? 0 : 150);
      sortable.option('group', groupNameOf(list) || undefined);
    }
  }

  #create(list: HTMLElement): Sortable {
    return Sortable.create(list, {
      draggable: `>${ITEM}`,
      group: groupNameOf(list) || undefined,
      // The browser's own drag ends when its element is moved, which every update does.
      forceFallback: true,
      fallbackTolerance: 4,
      delay: TOUCH_DELAY,
      delayOnTouchOnly: true,
      touchStartThreshold: 6,
      emptyInsertThreshold: 16,
      preventOnFilter: false,
      filter: ({ target }, item) => !item || !isGrip(target as Node, item),
      onStart: ({ item }) => this.#started(item),
      onMove: ({ dragged }) => dragged.isConnected && !!this.#move,
      onUnchoose: (event: Sortable.SortableEvent & { originalEvent?: Event }) =>
        this.#ended(event.item, event.originalEvent?.type.endsWith('cancel') ? 'cancel' : 'drop'),
    });
  }

  #started(item: HTMLElement): void {
    const { ghost } = Sortable;
    for (const element of ghost ? queryAllWithRoot('*', ghost) : [])
      for (const name of ['id', 'name', 'data-turbo-sort-item']) element.removeAttribute(name);
    ghost?.setAttribute('aria-hidden', 'true');
    // Out of its table, a row's cells would shrink.
    for (const [index, cell] of [...((item as HTMLTableRowElement).cells ?? [])].entries())
      Object.assign((ghost as HTMLTableRowElement).cells[index]!.style, {
        boxSizing: 'border-box',
        width: `${cell.offsetWidth}px`,
      });
    this.#presses.release();
    if (item.isConnected) this.#move = new Move(item, this.#actions, endDrag);
    else endDrag();
  }

  #ended(item: HTMLElement, how: 'drop' | 'cancel'): void {
    const move = this.#move;
    this.#move = undefined;
    // SortableJS ticks every box again that was ticked when the drag began.
    const unticked = queryAll<HTMLInputElement>(`${LIST} [type=checkbox]:not(:checked)`);
    queueMicrotask(() => {
      for (const box of unticked) box.checked = false;
      this.#cleanUp(item);
      if (!move) return;
      setTimeout(spendClick);
      move.finish(how);
    });
  }

  /** Removes the attributes that SortableJS leaves behind. */
  #cleanUp(item: Element): void {
    const { merger } = this.#actions.parts;
    for (const element of queryAllWithRoot('[draggable]', item))
      setOrRemove(element, 'draggable', merger.serverAttributeOf(element, 'draggable'));
    for (const name of ['class', 'style'])
      if (item.getAttribute(name) === '' && merger.serverAttributeOf(item, name) !== '')
        item.removeAttribute(name);
  }
}

/** SortableJS has no method for it, and throws while it drags an element that has left the page. */
function endDrag(): void {
  for (const name of ['pointercancel', 'touchcancel']) document.dispatchEvent(new Event(name));
}

/** SortableJS swallows the click that ends a drag. A finger makes none, so it would be the next tap. */
function spendClick(): void {
  const stop = (event: Event): void => event.stopImmediatePropagation();
  document.addEventListener('click', stop, { capture: true });
  document.dispatchEvent(new Event('click'));
  document.removeEventListener('click', stop, { capture: true });
}

function isGrip(pressed: Node, item: Element): boolean {
  const handle = handleOf(item);
  if (!valueOfItem(item) || closest(pressed, ITEM) !== item) return false;
  return handle ? contains(handle, pressed) : !closest(pressed, FIELD);
}
