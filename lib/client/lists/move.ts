import type { Change } from '../actions/pending-changes.js';
import type { Actions } from '../actions/pending-submissions.js';
import type { Stage } from '../actions/stage.js';
import { contains } from '../dom.js';
import { announce } from './announcements.js';
import {
  endOf,
  groupNameOf,
  groupOf,
  itemsOf,
  makeFocusable,
  valueOfItem,
  valueOfList,
} from './sortable-lists.js';

/**
 * An item on its way to another place, from when the user takes it until the server has answered. It
 * knows items and lists by their values, since an update may draw them anew.
 */
export class Move implements Change {
  /** The element that the user holds. */
  readonly item: HTMLElement;
  readonly #actions: Actions;
  readonly #onGone: () => void;
  readonly #source: Element;
  readonly #sourceFollower: string;
  #list: Element;
  /** The values of the items that are to follow it. If the first has gone, the next takes its place. */
  #followers: string[] = [];
  #isDropped = false;

  /** `onGone` is called if an update removes the item while the user holds it. */
  constructor(item: HTMLElement, actions: Actions, onGone: () => void) {
    this.#onGone = onGone;
    this.item = item;
    this.#actions = actions;
    this.#list = this.#source = item.parentElement!;
    this.beforeLift();
    this.#sourceFollower = this.#followers[0] ?? '';
    actions.changes.add(this);
  }

  /** While the user holds the item, it is they who move it. */
  beforeLift(): void {
    if (this.#isDropped || !this.item.isConnected) return;
    this.#list = this.item.parentElement!;
    const items = itemsOf(this.#list);
    this.#followers = items.slice(items.indexOf(this.item) + 1).map(valueOfItem);
  }

  show(stage: Stage): void {
    const list = groupOf(this.#list).find(
      (each) => valueOfList(each) === valueOfList(this.#list) && each.isConnected,
    );
    const target = this.#list.isConnected ? this.#list : list;
    const current = this.#currentItem();
    if (!current && !this.#isDropped) queueMicrotask(this.#onGone);
    if (!current || !target || contains(current, target)) return;
    const item = this.#isDropped ? current : this.item;
    if (item !== current) this.#standIn();
    for (const twin of this.#twins()) if (twin !== item) stage.remove(twin);
    const byValue = new Map(itemsOf(target).map((each) => [valueOfItem(each), each]));
    const next = byValue.get(this.#followers.find((each) => byValue.has(each))!);
    const items = itemsOf(target);
    const isThere = items.includes(item) && items[items.indexOf(item) + 1] === next;
    stage.place(item, target, isThere ? item.nextSibling : (next ?? endOf(target, item)));
    stage.hold(target);
    if (this.#isDropped) stage.mark(item);
    makeFocusable(item);
  }

  /** The focus passes to the item's newest element. */
  end(): void {
    const item = this.#currentItem();
    if (item) makeFocusable(item);
  }

  /** Called when the user lets go of the item. */
  finish(how: 'drop' | 'cancel'): void {
    if (how === 'drop' && this.item.isConnected) this.#drop();
    else this.#cancel();
    const item = this.#currentItem();
    announce(item ? how : 'gone', item ?? this.item);
  }

  /**
   * A drag cannot change its element, so the one that the user holds stands in for a newer one. The base
   * tree would take it out of the page again, as it does any removed element whose base has no parent.
   */
  #standIn(): void {
    const base = this.#actions.parts.merger.context.base.of(this.item);
    base?.ownerDocument.createDocumentFragment().append(base);
  }

  /** Stream actions move an item by removing it and inserting another element. */
  #currentItem(): HTMLElement | undefined {
    return this.item.isConnected ? this.item : this.#twins()[0];
  }

  /** The page's elements for the item. While only one of two lists has been updated, each has one. */
  #twins(): HTMLElement[] {
    const items = groupOf(this.#list).flatMap(itemsOf);
    return items.filter((each) => each.isConnected && valueOfItem(each) === valueOfItem(this.item));
  }

  #cancel(): void {
    this.#actions.changes.drop(this);
    this.#actions.changes.show();
  }

  /** Saves the item's place, unless that is where it came from. */
  #drop(): void {
    const { changes, submissions, formless } = this.#actions;
    this.beforeLift();
    this.#isDropped = true;
    const [list, before] = [this.#list, this.#followers[0] ?? ''];
    if (list === this.#source && before === this.#sourceFollower) return this.#cancel();
    changes.lift();
    changes.show();
    const url = list.getAttribute('data-turbo-sort')!;
    const fields = Object.entries({
      item: valueOfItem(this.item),
      list: valueOfList(list),
      before,
    });
    const request = { url, method: 'post', fields, place: list, key: groupNameOf(list) || url };
    const advance = { changes: [this], places: [this.#source, list], keepsDialog: true };
    if (!formless.submit(request, (submission) => submissions.track(submission, advance)))
      this.#cancel();
  }
}
