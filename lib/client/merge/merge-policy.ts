import {
  queryAll,
  queryAllWithRoot,
  childrenOf,
  closest,
  contains,
  isElement,
  matches,
  selfAndAncestors,
  remove,
} from '../dom.js';
import { addedChildren } from './base-tree.js';
import { CONFLICT_ATTRIBUTE, OVERWRITE_SELECTOR } from './user-edits.js';
import { FieldValueMerge } from './field-value-merge.js';
import { defaultOf, type Field, FIELD, groupOf, isField } from './fields.js';
import { KEYED_ROW } from './form-rows.js';
import { askToClose, isOpen, MODAL } from './modals.js';
import { REMOVED_ATTRIBUTE } from './removed-elements.js';
import type { MergeContext } from './merge-context.js';
import { dropTakenOver } from './taken-over.js';
import { PERMANENT_SELECTOR, TEXT, type MergeRules } from './tree-merge.js';
import { DATA_ATTRIBUTE } from './widget-kinds.js';

/** Options for one merge. */
export interface MergeOptions {
  /** The link or form whose response is being merged, if the user made the request. */
  readonly trigger?: Element;
  /**
   * The user has navigated to other content, so input that has no field in the new HTML is
   * discarded.
   */
  readonly isNavigation?: boolean;
  /**
   * Set for the response to a failed submission: the live form, and its version in the new HTML.
   */
  readonly failure?: { readonly form: Element; readonly next: Element };
  /** Whether the merge has to leave an element's children as they are. */
  readonly skipsChildren?: (live: Element, next: Element) => boolean;
  /** Whether a node stays although the new HTML does not contain it. */
  readonly keepsRemoved?: (live: Node) => boolean;
  /** Elements to visit even if the server has not changed them. */
  readonly visits?: readonly Element[];
  /** Whether a `data-turbo-permanent` element is merged like any other. */
  readonly mergesPermanent?: (live: Element) => boolean;
}

/**
 * The rules that `TreeMerge` follows during one merge. They decide what happens where the server's
 * changes conflict with the user's.
 */
export class MergePolicy implements MergeRules {
  readonly mustVisit = new Set<Node>();
  readonly knownPairs = new Map<Node, Node>();
  /**
   * The elements that this merge leaves as they are, and that are therefore older than the rest.
   */
  readonly skipped = new Set<Node>();
  readonly #context: MergeContext;
  readonly #root: Element;
  readonly #options: MergeOptions;
  readonly #values: FieldValueMerge;
  readonly #editsAndAncestors: Set<Node>;
  /** The fields that get the server's value even if the user has edited them. */
  readonly #resets = new Set<Element>();
  readonly #rebuilds: Element[] = [];
  /**
   * These calls are delayed until the merge has finished, so that its own DOM changes are not
   * mistaken for a widget's reaction to its new data.
   */
  readonly #widgetDataChanges: (() => void)[] = [];
  readonly #changedByFailure: Node[] = [];
  /** In a failed form, the parents of the hand-numbered rows that the user has added or removed. */
  #renumbered: Element[] = [];
  #isOtherPage = false;
  /** The forms that have succeeded, and their fields. */
  readonly #saved: Element[];

  constructor(context: MergeContext, root: Element, options: MergeOptions) {
    this.#context = context;
    this.#root = root;
    this.#options = options;
    this.#saved = context.sent.prepareMerge(root);
    const edited = context.user.editsIn(root);
    context.base.ensure(root);
    if (options.trigger) this.#prepareResponse(options.trigger);
    if (options.failure) this.#prepareFailure(options.failure.form, options.failure.next, edited);
    this.#prepareResets();
    this.#prepareOverwrites();
    for (const element of queryAllWithRoot(PERMANENT_SELECTOR, root))
      if (!options.mergesPermanent?.(element)) this.skipped.add(element);
    this.#values = new FieldValueMerge(context, edited, this.#resets);
    this.#editsAndAncestors = new Set(edited.flatMap(selfAndAncestors));
    const conflicts = edited.filter((element) => context.edits.isConflictInFailedForm(element));
    for (const element of [
      ...this.#resets,
      ...conflicts,
      ...this.#saved,
      ...(options.visits ?? []),
      ...queryAllWithRoot(`[${REMOVED_ATTRIBUTE}]`, root),
    ])
      for (const node of selfAndAncestors(element)) this.mustVisit.add(node);
  }

  finish(): void {
    const { failures, edits, widgets, user } = this.#context;
    const { failure } = this.#options;
    this.#values.finish(!failure);
    // A frame whose content this merge has skipped gets its own.
    for (const element of this.#saved) {
      if (selfAndAncestors(element).some((node) => this.skipped.has(node))) continue;
      const sent = edits.sent.get(element);
      if (sent) sent.outcome = undefined;
      user.succeededForms.delete(element);
      if (!edits.isEdited(element)) edits.forget(element);
    }
    for (const element of this.#rebuilds) widgets.rebuild(element);
    for (const notifyWidget of this.#widgetDataChanges) notifyWidget();
    if (!failure) return;
    if (this.#isOtherPage) failures.recordOtherPage(failure.form, this.#changedByFailure);
    for (const parent of this.#renumbered) {
      failures.freeze(failure.form, parent);
      for (const field of queryAll<Field>(FIELD, parent))
        if (field.type !== 'hidden' && !edits.byElement.has(field)) edits.pinOriginal(field, '');
    }
  }

  containsEdits(live: Node): boolean {
    return this.#editsAndAncestors.has(live) || this.#context.failures.isErrorMessage(live);
  }

  withoutTakenOver(parent: Node, olds: Node[], nexts: Node[]): Node[] {
    const left = this.#values.isKept(parent)
      ? olds
      : dropTakenOver(this.#context, parent, olds, nexts);
    if (left !== olds)
      this.#widgetDataChanges.push(() => this.#context.widgets.contentChanged(parent));
    return left;
  }

  isRewritten(base: Node, next: Node): boolean {
    const valuesIn = (row: Node): string =>
      queryAllWithRoot<Field>(FIELD, row)
        .filter(({ type }) => type !== 'hidden')
        .map(defaultOf)
        .join();
    return !this.#options.failure && valuesIn(base) !== valuesIn(next);
  }

  skipsElement(live: Element): boolean {
    // The new HTML contains the element again.
    if (live.hasAttribute(REMOVED_ATTRIBUTE)) live.removeAttribute(REMOVED_ATTRIBUTE);
    if (this.#context.failures.isFrozen(live) && !this.#renumbered.includes(live))
      this.skipped.add(live);
    return this.skipped.has(live);
  }

  skipsChildren(live: Element, next: Element): boolean {
    if (this.#values.isKept(live) && !isField(live)) {
      if (this.#context.base.of(live)!.innerHTML !== next.innerHTML)
        live.setAttribute(CONFLICT_ATTRIBUTE, '');
      return true;
    }
    if (!this.#options.failure && this.#context.failures.wouldClearErrors(live, next)) return true;
    return !!this.#options.skipsChildren?.(live, next) && !!this.skipped.add(live);
  }

  keepsRemoved(live: Node): boolean {
    const { failures, user, removedElements } = this.#context;
    const { keepsRemoved, failure } = this.#options;
    if (failures.isUnsavedRow(live)) return true;
    const isMessage = !failure && failures.isErrorMessage(live);
    if (matches(live, PERMANENT_SELECTOR) || isMessage || keepsRemoved?.(live))
      return !!this.skipped.add(live);
    const mayHoldInput = this.#editsAndAncestors.has(live) || matches(live, 'option, optgroup');
    if (!mayHoldInput || this.#mayDiscardInput(live) || user.unsavedInputIn(live).length === 0)
      return false;
    removedElements.keep(live as Element);
    return !!this.skipped.add(live);
  }

  /** A failed form's response lacks the row, but the record still has it, and so will a refresh. */
  remembersRemoval(live: Node): boolean {
    return !!this.#options.failure && matches(live, KEYED_ROW);
  }

  allowsChange(live: Node, name: string, value: string | null): boolean {
    if (name === 'value' && this.#values.isKept(live) && !isField(live)) {
      (live as Element).setAttribute(CONFLICT_ATTRIBUTE, '');
      return false;
    }
    if (name === 'open' && value === null && this.#editsAndAncestors.has(live)) return false;
    return !!this.#options.failure || !this.#context.failures.wouldUndoFailure(live, name, value);
  }

  onChange(live: Node, name: string, old: string | null): void {
    const { failures, widgets } = this.#context;
    const { failure } = this.#options;
    if (DATA_ATTRIBUTE.test(name)) this.onMove(live);
    if (name !== TEXT)
      this.#widgetDataChanges.push(() => widgets.attributeChanged(live as Element, name));
    else this.#widgetDataChanges.push(() => widgets.textChanged(live));
    if (!failure) return;
    failures.recordChanged(failure.form, live, name, old);
    this.#changedByFailure.push(live);
  }

  onAdd(live: Node): void {
    const { failure } = this.#options;
    if (!failure) return;
    this.#context.failures.recordAdded(failure.form, live);
    this.#changedByFailure.push(live);
  }

  onMove(live: Node): void {
    if (this.#editsAndAncestors.has(live)) void this.#values.restoreEditsIn(live);
  }

  onRemove(live: Node): void {
    this.#context.widgets.closeModalsIn(live);
    const { failure } = this.#options;
    const isMessage =
      this.#context.failures.changes.has(live) || matches(live, '[data-turbo-temporary]');
    if (failure && isElement(live) && !isMessage && !contains(failure.form, live))
      this.#isOtherPage = true;
  }

  beforeElementMerge(live: Element, base: Element, next?: Element): (() => void) | undefined {
    if (isField(live))
      return this.#values.beforeFieldMerge(live, base as Field, next as Field | undefined);
    if (this.#context.edits.byElement.has(live) && !this.#values.isKept(live))
      this.#context.edits.forget(live);
    return undefined;
  }

  /**
   * Whether a node may be removed although it has unsaved input. For example, the response to a
   * "Delete" button or a "Cancel" link may remove the element that contains it.
   */
  #mayDiscardInput(live: Node): boolean {
    const { trigger, failure, isNavigation } = this.#options;
    if (failure) return this.#isRenumbered(live);
    return !!isNavigation || contains(live, trigger);
  }

  /**
   * Prepares to merge the response to the user's own request. Notices that the user has dismissed
   * are shown again, and a dialog around a successful form is closed.
   */
  #prepareResponse(trigger: Element): void {
    const { base, changes, user, edits, widgets } = this.#context;
    for (const element of queryAll('*', base.of(this.#root)!)) {
      const live = base.liveOf(element);
      const isGone = !live.parentNode && !closest(element, 'select, script');
      if (
        isGone &&
        queryAllWithRoot(FIELD, element).length === 0 &&
        !this.#isReplacedByScript(element)
      )
        remove(element);
      else if (matches(element, '[data-turbo-temporary]')) this.#rebuilds.push(live);
    }
    const hasSucceeded = user.succeededForms.has(trigger) && contains(this.#root, trigger);
    const modal = hasSucceeded && closest(trigger, MODAL);
    const isClosed = modal && isOpen(modal) && askToClose(modal);
    const around = hasSucceeded && !isClosed ? selfAndAncestors(trigger) : [];
    for (const node of changes.undoInteractionsOf(around, this.#root)) {
      // Its script would still take it for open.
      const host = widgets.stateHolderOf(node) ?? (node === modal && modal);
      if (host && contains(this.#root, host) && user.editsIn(host).length === 0)
        this.#rebuilds.push(host);
    }
    // Following a link inside a form, such as "Cancel", discards that form's edits.
    const abandonedForm = matches(trigger, 'a') && closest(trigger, 'form');
    for (const field of abandonedForm ? edits.byElement.elementsIn(abandonedForm) : [])
      this.#resets.add(field);
  }

  /**
   * Whether a script has replaced a base element and its siblings with its own content, such as a
   * spinner.
   */
  #isReplacedByScript(element: Element): boolean {
    const { base } = this.#context;
    const shown = childrenOf(base.liveOf(element.parentNode!));
    return shown.length > 0 && !shown.some((node) => base.of(node));
  }

  #prepareFailure(form: Element, next: Element, edited: Element[]): void {
    const { edits, failures, rows } = this.#context;
    this.knownPairs.set(next, form);
    for (const node of selfAndAncestors(form)) this.mustVisit.add(node);
    const addedRows = rows.addKeyedRowsToBase(form);
    this.#renumbered = [
      ...failures.changes.elementsIn(form).filter((each) => failures.isFrozen(each)),
      ...(rows.hasSameFieldCount(form, next)
        ? rows.addRowChangesToBase(form, rows.removedKeyedRowsIn(form))
        : []),
    ];
    failures.begin(form);
    for (const row of addedRows) failures.recordAdded(form, row);
    for (const field of edited.filter(isField).filter((each) => each.form === form)) {
      edits.pinOriginal(field);
      // The server may have renumbered the rows, so the fields take their values from the response.
      const isEchoed =
        edits.isUnchangedSinceSubmit(field) && !matches(field, '[type=file], [type=password]');
      if (this.#isRenumbered(field) && isEchoed) this.#resets.add(field);
    }
  }

  #isRenumbered(live: Node): boolean {
    return this.#renumbered.some((parent) => contains(parent, live));
  }

  /**
   * Resets the fields of a successful form to the server's values, except those that the user has
   * edited since submitting it.
   */
  #prepareResets(): void {
    const { edits, user, rows, base } = this.#context;
    for (const element of edits.byElement
      .elementsIn(this.#root)
      .filter((each) => edits.isSaved(each))) {
      if (isField(element)) for (const field of groupOf(element)) this.#resets.add(field);
      else if (base.of(element)?.hasAttribute('contenteditable')) this.#rebuilds.push(element);
    }
    for (const form of user.succeededForms.elementsIn(this.#root)) {
      rows.addRowChangesToBase(form, [], user.succeededForms.get(form));
      this.#saved.push(form);
      for (const row of queryAll(`[${CONFLICT_ATTRIBUTE}]`, form))
        if (!edits.byElement.has(row)) edits.forget(row);
    }
  }

  /**
   * Inside `data-turbo-overwrite`, the live DOM becomes the base. Every difference then counts as
   * the server's change, so the server's HTML wins.
   */
  #prepareOverwrites(): void {
    const { base } = this.#context;
    const regions = closest(this.#root, OVERWRITE_SELECTOR)
      ? [this.#root]
      : queryAll(OVERWRITE_SELECTOR, this.#root);
    for (const region of regions) {
      for (const field of queryAllWithRoot(FIELD, region)) this.#resets.add(field);
      if (isField(region) || !base.of(region)) continue;
      const hasWidgets = queryAllWithRoot('*', region).some(
        (each) => addedChildren(base, each).length > 0,
      );
      if (hasWidgets && region !== this.#root) this.#rebuilds.push(region);
      base.remember(region);
    }
  }
}
