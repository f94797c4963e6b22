import { matches, on } from '../dom.js';
import type { BaseTree } from './base-tree.js';
import { defaultOf, type Field, groupOf, isField, valueOf } from './fields.js';
import type { NodeMap, NodeMaps } from './node-map.js';

export const CONFLICT_ATTRIBUTE = 'data-turbo-conflict';
export const OVERWRITE_SELECTOR = '[data-turbo-overwrite]';

interface Edit {
  /** The value to compare the current one with. If it is missing, the server's value is used. */
  readonly original?: string;
  /** The value that the field had before the user changed it. A script may have set it. */
  readonly valueBeforeEdit?: string;
  /** The field in a custom element's shadow tree. */
  readonly shadowField?: Field;
}

/** What a form's last submission has taken from an element. */
export interface Sent {
  readonly value: string;
  /** The user had entered it, and it is still part of what the element shows. */
  isShown: boolean;
  /**
   * `searched` is the success of a GET form. `saved` and `staying` last until a merge has brought the
   * server's version. The first then takes that, and the second does not.
   */
  outcome?: 'sending' | 'searched' | 'saved' | 'staying';
}

/**
 * Tracks which values the user has changed, in fields, editable elements and custom elements, so
 * that a merge can keep them. A value that a script sets on its own does not count as an edit.
 */
export class UserEdits {
  readonly byElement: NodeMap<Edit>;
  readonly sent: NodeMap<Sent>;
  readonly #base: BaseTree;

  constructor(base: BaseTree, maps: NodeMaps) {
    this.byElement = maps.create();
    this.sent = maps.create();
    this.#base = base;
  }

  start(): void {
    on(
      window,
      'input change',
      ({ target, isTrusted }) => {
        // Widgets dispatch these events too, also while they are only being set up.
        const isCausedByUser = isTrusted || (navigator.userActivation?.isActive ?? true); // guarded
        if (isCausedByUser && isField(target)) this.add(target);
      },
      true,
    );
    on(window, 'focusin', (event) => this.#recordInitialValue(event), true);
  }

  add(field: Field, valueBeforeEdit?: string): void {
    this.#update(field, {
      valueBeforeEdit: this.byElement.get(field)?.valueBeforeEdit ?? valueBeforeEdit,
    });
    if (!this.isEdited(field)) field.removeAttribute(CONFLICT_ATTRIBUTE);
    for (const other of groupOf(field)) if (other !== field) this.forget(other);
  }

  forget(element: Element): void {
    this.byElement.delete(element);
    element.removeAttribute(CONFLICT_ATTRIBUTE);
  }

  /** Returns the current value of a field, an editable element or a custom element. */
  valueOf(element: Element): string {
    const field = this.byElement.get(element)?.shadowField ?? element;
    return isField(field) ? valueOf(field) : field.innerHTML;
  }

  /** Returns the field's value in the server's HTML. */
  serverValueOf(field: Field): string {
    return defaultOf(this.#base.of(field) ?? field);
  }

  /** Whether the user has changed the element's value, so that a merge has to keep it. */
  isEdited(element: Element): boolean {
    const edit = this.byElement.get(element);
    if (!edit || this.#hasOutcome(element, 'saved')) return false;
    if (isField(element) && element.validity.badInput) return true;
    // Checking a radio button fires no event on the one that it unchecks.
    if (matches(element, '[type=radio]') && !(element as Field).checked) return false;
    // The server is about to have the sent value, so going back to the old one is an edit too.
    if (this.sent.get(element)?.outcome && !this.isUnchangedSinceSubmit(element)) return true;
    return this.valueOf(element) !== (edit.original ?? this.serverValueOf(element as Field));
  }

  /**
   * Whether the element has an edit that the server has not received. The text of a submitted
   * search counts as received.
   */
  isUnsaved(element: Element): boolean {
    return this.isEdited(element) && !this.#hasOutcome(element, 'searched');
  }

  /** Whether the element still has the value with which its form was successfully submitted. */
  isSaved(element: Element): boolean {
    return this.#hasOutcome(element, 'saved');
  }

  /** Whether its form has succeeded, and no merge has brought the server's version since. */
  isAwaitingReset(element: Element): boolean {
    return /saved|staying/.test(this.sent.get(element)?.outcome ?? '');
  }

  isUnchangedSinceSubmit(element: Element): boolean {
    return this.sent.get(element)?.value === this.valueOf(element);
  }

  /**
   * Fixes the value that the field is compared with. A failed form is rendered with the user's
   * values as its defaults, and those values must still count as edits.
   */
  pinOriginal(field: Field, original = this.serverValueOf(field)): void {
    this.#update(field, { original: this.byElement.get(field)?.original ?? original });
  }

  /** The base of such a field has the value that the user submitted, and not the server's. */
  isConflictInFailedForm(element: Element): boolean {
    const isPinned = isField(element) && this.byElement.get(element)?.original !== undefined;
    return isPinned && element.hasAttribute(CONFLICT_ATTRIBUTE);
  }

  /** Compares a field of a failed form with the server's newer value from now on. */
  updateOriginal(field: Field, original: string): void {
    if (valueOf(field) === original) this.forget(field);
    else this.#update(field, { original });
  }

  #update(element: Element, changes: Edit): void {
    this.byElement.set(element, { ...this.byElement.get(element), ...changes });
  }

  #hasOutcome(element: Element, outcome: Sent['outcome']): boolean {
    return this.sent.get(element)?.outcome === outcome && this.isUnchangedSinceSubmit(element);
  }

  /**
   * Editable elements and custom elements have no default value to compare with. So their value is
   * recorded when they get the focus, before the user types.
   */
  #recordInitialValue(event: Event): void {
    const [element, [inner]] = [event.target as HTMLElement, event.composedPath()];
    if (isField(element) || this.isEdited(element)) return;
    if (isField(inner))
      this.byElement.set(element, { shadowField: inner, original: valueOf(inner) });
    else if (element.isContentEditable)
      this.byElement.set(element, { original: element.innerHTML });
  }
}
