import {
  queryAll,
  queryAllWithRoot,
  closest,
  contains,
  isElement,
  matches,
  remove,
} from '../dom.js';
import { copyAttribute } from './attributes.js';
import type { BaseTree } from './base-tree.js';
import { KEYED_ROW } from './form-rows.js';
import type { NodeMap, NodeMaps } from './node-map.js';

/** The element that `form.errors()` renders. Live validation writes into it too. */
const ERROR_CONTAINER = '[data-turbo-errors]';

/**
 * The state of a form whose submission has failed. It lasts until the form succeeds or is reset.
 */
interface Failure {
  /** The response was a different page from the one that the form was on. */
  isOtherPage?: boolean;
  isResolved: boolean;
}

/** How the response to a failed submission changed a node. */
interface FailureChange {
  readonly failure: Failure;
  readonly isAdded?: boolean;
  /**
   * The user has added or removed rows in this element, and the view numbers them itself, so they
   * cannot be matched with other renders. Merges skip the element until the form's next response.
   */
  readonly isFrozen?: boolean;
  /** The value that each changed attribute, or the text, had before the response. */
  readonly previousValues?: Map<string, string | null>;
}

/**
 * Preserves a failed form's error messages, which later renders of the page do not contain. They
 * stay until the form's next response: a merge may change them, but does not remove them.
 */
export class FormFailures {
  readonly forms: NodeMap<Failure>;
  readonly changes: NodeMap<FailureChange>;
  readonly #base: BaseTree;

  constructor(base: BaseTree, maps: NodeMaps) {
    this.forms = maps.create();
    this.changes = maps.create();
    this.#base = base;
  }

  /**
   * Called before the response to a failed submission is merged. It copies the error messages and
   * ARIA attributes that the form shows now into the base, because live validation may have changed
   * them. That way the response's messages appear even if they are the same as last time.
   */
  begin(form: Element): void {
    // The merge does not report a repeated message as a change, so the form keeps its `Failure`
    // object, which that message refers to.
    if (!this.forms.has(form)) this.forms.set(form, { isResolved: false });
    for (const container of queryAll(ERROR_CONTAINER, form)) this.#base.remember(container);
    for (const element of queryAllWithRoot('*', this.#base.ensure(form))) {
      const live = this.#base.liveOf(element);
      for (const name of ['aria-invalid', 'aria-describedby']) {
        const old = element.getAttribute(name);
        if (old !== live.getAttribute(name)) this.recordChanged(form, live, name, old);
        copyAttribute(name, live, element);
      }
      if (!live.parentNode && this.changes.get(live)?.isAdded) remove(element);
    }
  }

  end(form: Element): void {
    const failure = this.forms.get(form);
    if (failure) failure.isResolved = true;
    this.forms.delete(form);
  }

  freeze(form: Element, parent: Element): void {
    this.changes.set(parent, {
      ...this.changes.get(parent),
      failure: this.forms.get(form)!,
      isFrozen: true,
    });
  }

  isFrozen(element: Element): boolean {
    const change = this.changes.get(element);
    return !!change?.isFrozen && !change.failure.isResolved;
  }

  /** Whether the user has added this row of the form builder, and the server has not saved it. */
  isUnsavedRow(node: Node): boolean {
    const change = this.changes.get(node);
    return !!change?.isAdded && !change.failure.isResolved && matches(node, KEYED_ROW);
  }

  recordAdded(form: Element, node: Node): void {
    this.changes.set(node, { failure: this.forms.get(form)!, isAdded: true });
  }

  recordChanged(form: Element, node: Node, name: string, old: string | null): void {
    const change = this.changes.get(node);
    const previousValues = new Map(change?.previousValues);
    if (!previousValues.has(name)) previousValues.set(name, old);
    this.changes.set(node, { ...change, failure: this.forms.get(form)!, previousValues });
  }

  /**
   * Called when the response was a different page. Then only the changes inside the form count as
   * error messages.
   */
  recordOtherPage(form: Element, nodes: Node[]): void {
    this.forms.get(form)!.isOtherPage = true;
    for (const node of nodes) if (!contains(form, node)) this.changes.delete(node);
  }

  /**
   * Whether a node is an error message that a merge has to keep. An empty element, such as a
   * wrapper whose field was moved out, is not one.
   */
  isErrorMessage(node: Node): boolean {
    const change = this.changes.get(node);
    const isEmpty = !node.textContent?.trim() && !(isElement(node) && node.querySelector('*'));
    return !!change?.isAdded && !change.failure.isResolved && !isEmpty;
  }

  /** Whether a merge would empty an error container of a form that has failed. */
  wouldClearErrors(live: Element, next: Element): boolean {
    const form = matches(live, ERROR_CONTAINER) && !next.firstChild && closest(live, 'form');
    return !!form && this.forms.has(form);
  }

  /** Whether a change would only restore the value from before the failed submission. */
  wouldUndoFailure(node: Node, name: string, value: string | null): boolean {
    const change = this.changes.get(node);
    if (!change || change.failure.isResolved || closest(node, 'turbo-live-source')) return false;
    return !!change.previousValues?.has(name) && change.previousValues.get(name) === value;
  }
}
