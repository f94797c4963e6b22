import {
  queryAllWithRoot,
  closest,
  contains,
  isElement,
  matches,
  matchesIfSupported,
  on,
} from '../dom.js';
import type { BaseTree } from './base-tree.js';
import { type UserEdits, OVERWRITE_SELECTOR } from './user-edits.js';
import { isField, isVisible } from './fields.js';
import { NodeMap, type NodeMaps } from './node-map.js';
import type { FormValues } from './sent-input.js';
import type { UserChanges } from './user-changes.js';

const TYPABLE = 'textarea, select, [contenteditable], input:not([type=submit]):not([type=button])';

/**
 * Finds the user's state in a part of the page, such as unsaved input, the focus or a scroll
 * position.
 */
export class UserState {
  /** Elements that have scrolled, and iframes that have had the focus. */
  readonly scrolled = new NodeMap<true>();
  /** Elements that a pending change has to find again. */
  readonly held = new NodeMap<true>();
  /** The forms whose last submission has succeeded, until they are reset, with what they held. */
  readonly succeededForms: NodeMap<FormValues | undefined>;
  readonly #base: BaseTree;
  readonly #edits: UserEdits;
  readonly #changes: UserChanges;
  #tabbedTo?: EventTarget | null;

  constructor(base: BaseTree, edits: UserEdits, changes: UserChanges, maps: NodeMaps) {
    this.succeededForms = maps.create();
    this.#base = base;
    this.#edits = edits;
    this.#changes = changes;
  }

  start(): void {
    on(
      window,
      'scroll',
      ({ target }) => isElement(target) && this.scrolled.set(target, true),
      true,
    );
    on(window, 'blur', () => {
      const { activeElement } = document;
      if (matches(activeElement, 'iframe')) this.scrolled.set(activeElement!, true);
    });
    on(window, 'keyup', ({ key, target }: KeyboardEvent) => {
      if (key === 'Tab') this.#tabbedTo = target;
    });
  }

  editsIn(root: Node): HTMLElement[] {
    this.#changes.endInteraction();
    return this.#edits.byElement
      .elementsIn(root)
      .filter((element) => this.#edits.isEdited(element) && !closest(element, OVERWRITE_SELECTOR));
  }

  /** Returns the visible elements in `root` whose edits the server has not received. */
  unsavedInputIn(root: Node): HTMLElement[] {
    // An `<option>` counts as unsaved input while it is selected in an edited `<select>`.
    const select = matches(root, 'option, optgroup') && closest(root, 'select');
    if (
      select &&
      !queryAllWithRoot<HTMLOptionElement>('option', root).some(({ selected }) => selected)
    )
      return [];
    return this.editsIn(select || root).filter(
      (element) => this.#edits.isUnsaved(element) && isVisible(element),
    );
  }

  /**
   * Whether replacing `root` would lose any of the user's state: edits, changes by scripts in
   * response to the user, scroll positions, open elements, playing media, the focus or a selection.
   */
  hasUserState(root: Element): boolean {
    const counts = (element: Node): boolean =>
      !closest(element, OVERWRITE_SELECTOR) && !this.#isInSucceededForm(element);
    const focused = document.activeElement!;
    // After Enter, the user may be about to type the next entry.
    const staysInForm =
      matches(focused, TYPABLE) && contains(root, focused) && this.#isInSucceededForm(focused);
    return (
      staysInForm ||
      this.held.elementsIn(root).length > 0 ||
      this.editsIn(root).length > 0 ||
      [
        ...this.#changes.changedElementsIn(root),
        ...this.scrolled
          .elementsIn(root)
          .filter((each) => each.scrollTop || each.scrollLeft || matches(each, 'iframe')),
        ...queryAllWithRoot('details, dialog, [popover], audio, video', root).filter((e) =>
          this.#isOpened(e),
        ),
        ...this.#focusAndSelection().filter((node) => contains(root, node)),
      ].some(counts)
    );
  }

  #isInSucceededForm(node: Node): boolean {
    const form = isField(node) ? node.form : closest(node, 'form');
    return !!form && this.succeededForms.has(form);
  }

  #isOpened(element: Element): boolean {
    if (matches(element, '[popover]')) return matchesIfSupported(element, ':popover-open'); // guarded
    if (matches(element, 'audio, video')) return !(element as HTMLMediaElement).paused;
    return element.hasAttribute('open') !== !!this.#base.of(element)?.hasAttribute('open');
  }

  /**
   * Returns the nodes in which the user is typing or selecting text, or to which they have tabbed.
   */
  #focusAndSelection(): Node[] {
    const [focused, selection] = [document.activeElement, getSelection()];
    const isTyping = matches(focused, TYPABLE) && !matches(focused, '[autofocus]');
    return [
      ...(focused && (isTyping || focused === this.#tabbedTo) ? [focused] : []),
      ...(selection?.anchorNode && !selection.isCollapsed ? [selection.anchorNode] : []),
    ];
  }
}
