import { queryAll, queryAllWithRoot, isElement, on } from '../dom.js';
import { copyAttribute } from './attributes.js';
import type { BaseTree } from './base-tree.js';
import type { UserEdits } from './user-edits.js';
import { type Field, FIELD, valueOf } from './fields.js';
import type { NodeMap, NodeMaps } from './node-map.js';

/**
 * For this many milliseconds after a click or a key press, a script's changes count as the user's.
 */
const REACTION_TIME = 200;
/** The attributes that Turbo and this package set. They never count as the user's changes. */
const FRAMEWORK_ATTRIBUTES =
  /^(data-turbo-|aria-busy$|busy$|complete$|src$|seen$|stale$|visitor$|(re)?connect)/;

interface Change {
  /** The number of the last interaction that changed the element. */
  readonly interaction: number;
  readonly attributes: readonly string[];
  readonly isAdded?: boolean;
  readonly hasOtherChildren?: boolean;
}

/**
 * Records the DOM changes that scripts make in response to the user: a star rating sets a hidden
 * field, or a button opens a menu or removes a row. It ignores what scripts do on their own, such
 * as setting up a widget. An interaction is a burst of input events and the changes that follow it.
 */
export class UserChanges {
  readonly byNode: NodeMap<Change>;
  readonly #base: BaseTree;
  readonly #edits: UserEdits;
  readonly #observer = new MutationObserver((records) => this.#recordMutations(records));
  #valuesBefore?: Map<Field, string>;
  #timer?: number;
  #interaction = 0;

  constructor(base: BaseTree, edits: UserEdits, maps: NodeMaps) {
    this.byNode = maps.create();
    this.#base = base;
    this.#edits = edits;
  }

  start(): void {
    const actions = 'pointerdown pointerup click keydown beforeinput input change paste cut drop';
    on(window, actions, (event) => this.#beginInteraction(event), true);
  }

  /** Ends the current interaction, so that later changes are not attributed to the user. */
  endInteraction(): void {
    if (!this.#valuesBefore) return;
    this.#recordMutations(this.#observer.takeRecords());
    this.#observer.disconnect();
    for (const [field, value] of this.#valuesBefore) {
      if (valueOf(field) !== value && (field.type !== 'radio' || field.checked))
        this.#edits.add(field, value);
    }
    this.#valuesBefore = undefined;
  }

  /**
   * Returns the elements in `root` that still show a change by the user. A hidden element counts
   * only if it contains a field.
   */
  changedElementsIn(root: Node): Element[] {
    return this.byNode.elementsIn(root).filter((element) => {
      const { attributes, isAdded, hasOtherChildren } = this.byNode.get(element)!;
      const base = this.#base.of(element);
      if (element.getClientRects().length === 0 && !element.querySelector(FIELD)) return false;
      if (!base) return !!isAdded;
      const differs = (name: string): boolean =>
        (base.getAttribute(name) || base.hasAttribute(name)) !==
        (element.getAttribute(name) || element.hasAttribute(name));
      return attributes.some(differs) || (!!hasOtherChildren && this.#hasOtherChildren(base));
    });
  }

  /**
   * Undoes the interactions that changed the attributes of these nodes, such as opening the
   * dialog around a form. Returns those of them that were changed.
   */
  undoInteractionsOf(nodes: Node[], root: Node): Node[] {
    const around = nodes.filter((node) => this.byNode.get(node)?.attributes.length);
    const actions = around.map((node) => this.byNode.get(node)!.interaction);
    for (const changed of this.byNode.elementsIn(root)) {
      const { interaction, attributes, isAdded } = this.byNode.get(changed)!;
      if (!actions.includes(interaction)) continue;
      const base = this.#base.of(changed);
      if (base) for (const name of attributes) copyAttribute(name, base, changed);
      else if (isAdded) changed.parentNode?.removeChild(changed);
      this.byNode.delete(changed);
    }
    return around;
  }

  #beginInteraction({ type, isTrusted }: Event): void {
    // Labels, keyboard shortcuts and assistive technology often act for the user through
    // `element.click()`, whose event is not trusted.
    if (!isTrusted && type !== 'click') return;
    // Two quick clicks are separate interactions, so that undoing one does not undo the other.
    if (type === 'pointerdown') this.endInteraction();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.endInteraction(), REACTION_TIME);
    if (this.#valuesBefore) return;
    this.#interaction++;
    this.#valuesBefore = new Map(queryAll<Field>(FIELD).map((field) => [field, valueOf(field)]));
    this.#observer.observe(document.body, { subtree: true, childList: true, attributes: true });
  }

  #recordMutations(records: MutationRecord[]): void {
    const update = (node: Node, changes: Partial<Change>): unknown =>
      this.byNode.set(node, {
        attributes: [],
        ...this.byNode.get(node),
        ...changes,
        interaction: this.#interaction,
      });
    for (const { target, attributeName, addedNodes } of records) {
      const attributes = this.byNode.get(target)?.attributes ?? [];
      if (!attributeName) update(target, { hasOtherChildren: true });
      else if (!FRAMEWORK_ATTRIBUTES.test(attributeName))
        update(target, { attributes: [...new Set([...attributes, attributeName])] });
      for (const node of addedNodes) if (isElement(node)) update(node, { isAdded: true });
    }
  }

  /**
   * Whether the server's children have been reordered, or one that contains a field has been
   * removed.
   */
  #hasOtherChildren(base: Element): boolean {
    const children = [...base.childNodes].filter(isElement).map((each) => this.#base.liveOf(each));
    const shown = [...this.#base.liveOf(base).childNodes].filter(
      (child) => isElement(child) && this.#base.of(child),
    );
    const expected = children.filter(
      (each) => each.parentNode || queryAllWithRoot(FIELD, each).length > 0,
    );
    return expected.length !== shown.length || expected.some((each, at) => each !== shown[at]);
  }
}
