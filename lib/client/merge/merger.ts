import { queryAll, closest, contains, on } from '../dom.js';
import { Emitter } from '../emitter.js';
import { copyAttribute } from './attributes.js';
import { normalize } from './base-tree.js';
import { type Field, FIELD, isField } from './fields.js';
import { takeFirstLoad } from './first-load.js';
import { MergeContext } from './merge-context.js';
import type { NodeMap } from './node-map.js';
import type { FormValues } from './sent-input.js';
import { TreeMerge } from './tree-merge.js';
import { type MergeOptions, MergePolicy } from './merge-policy.js';
import { saveViewState } from './view-state.js';

/**
 * The entry point of `merge/`. It applies the server's changes to the page, and leaves everything
 * else as it is. It does not know where HTML comes from, so its callers must report all server HTML
 * that enters the page, merged or not.
 */
export class Merger extends Emitter<{
  /** `skipped` holds the elements in `root` that the merge did not update. */
  merge: [root: Element, skipped: ReadonlySet<Node>];
}> {
  /** Outside `merge/`, it is only for pending changes, which take the page away from its base and back. */
  readonly context = new MergeContext();
  readonly sent = this.context.sent;

  /**
   * Call it as early as possible. Unless `early.js` has recorded the server's HTML, the current DOM
   * becomes the base.
   */
  start(): void {
    const { base, edits, changes, user, removedElements, failures } = this.context;
    for (const tracker of [edits, changes, user, removedElements, this.sent]) tracker.start();
    on(window, 'reset', ({ target }) => failures.end(target as Element));
    const load = takeFirstLoad();
    if (load?.children.has(document.body)) base.rememberFirstLoad(load);
    else base.remember(document.body);
    // When the user goes back to a page that was unloaded, the browser restores what they had
    // typed.
    const [navigation] = performance.getEntriesByType(
      'navigation',
    ) as PerformanceNavigationTiming[];
    const isRestored = navigation?.type === 'back_forward';
    const typed = isRestored || !load ? queryAll<Field>(FIELD) : [...load.edited].filter(isField);
    for (const field of typed) if (field.type !== 'radio' || field.checked) edits.add(field);
  }

  /** Makes a map whose values are copied to Turbo's snapshots of the page. */
  nodeMap<Value>(): NodeMap<Value> {
    return this.context.maps.create();
  }

  /** Merges an element's attributes and children with those of its new version. */
  mergeElement(live: Element, next: Element, options: MergeOptions = {}): void {
    this.#merge(live, options, (merge) => merge.mergeElement(live, normalize(next)));
  }

  mergeChildren(live: Element, next: Node, options: MergeOptions = {}): void {
    this.#merge(live, options, (merge) => merge.mergeChildren(live, normalize(next)));
  }

  /**
   * Replaces an element with the children of `next`. A child that matches the element is merged
   * into it.
   */
  mergeInPlaceOf(live: Element, next: Node, options: MergeOptions = {}): void {
    this.#merge(live, options, (merge) => merge.mergeInPlaceOf(live, normalize(next)));
  }

  /**
   * Whether an element contains state that the user would lose if it were replaced, such as unsaved
   * input, an open menu or a failed form's errors.
   */
  hasUserState(root: Element): boolean {
    return this.context.user.hasUserState(root) || this.failedForms(root).length > 0;
  }

  hasUnsavedInput(root: Element): boolean {
    const { user, rows, base } = this.context;
    const isUnsaved = (row: Element): boolean =>
      !user.succeededForms.has(base.liveOf(closest(row, 'form') ?? row));
    return user.unsavedInputIn(root).length > 0 || rows.removedKeyedRowsIn(root).some(isUnsaved);
  }

  failedForms(root: Element): Element[] {
    return this.context.failures.forms.elementsIn(root);
  }

  /**
   * Whether the response to a failed form was a different page from the one that the form was on.
   */
  isFailureOnOtherPage(form: Element): boolean {
    return !!this.context.failures.forms.get(form)?.isOtherPage;
  }

  serverAttributeOf(live: Element, name: string): string | null | undefined {
    return this.context.base.of(live)?.getAttribute(name);
  }

  /** Returns an element's `innerHTML` as the server last rendered it. */
  serverHtmlOf(live: Element): string | undefined {
    return this.context.base.of(live)?.innerHTML;
  }

  /**
   * Records a node from the server as a base. Call it before the node is inserted without a merge.
   */
  remember(node: Node): void {
    this.context.changes.endInteraction();
    this.context.base.remember(node);
  }

  /**
   * Updates the base after a remembered node has been inserted, moved or removed without a merge.
   */
  syncPosition(node: Node): void {
    this.context.base.syncPosition(node);
  }

  /** Updates the base after Turbo has moved the permanent elements into newly rendered HTML. */
  syncPermanentElements(root: Element): void {
    for (const element of queryAll('[id][data-turbo-permanent]', root)) this.syncPosition(element);
  }

  /** Records that an element's children are replaced without a merge, by `insert` or by the caller. */
  replaceChildren(live: Element, nodes: Node[], insert?: () => void): void {
    for (const node of nodes) this.remember(node);
    this.context.base.ensure(live).replaceChildren();
    insert?.();
    for (const node of nodes) this.syncPosition(node);
  }

  /**
   * Runs a DOM change that the server has asked for, and records its effects in the base. With
   * `parents`, it records only the remembered nodes that enter or leave those parents, and ignores
   * what widgets do in response.
   */
  recordServerChange(change: () => unknown, parents?: ReadonlySet<Node | null>): unknown {
    const { base, changes } = this.context;
    changes.endInteraction();
    const observer = new MutationObserver(() => {});
    const options = { subtree: true, childList: true, attributes: true, characterData: true };
    observer.observe(document.body, options);
    try {
      return change();
    } finally {
      const records = observer
        .takeRecords()
        .filter(({ target, type }) => !parents || (parents.has(target) && type === 'childList'));
      observer.disconnect();
      for (const { target, type, attributeName, addedNodes, removedNodes } of records) {
        const known = base.of(target);
        if (known && attributeName)
          copyAttribute(attributeName, target as Element, known as Element);
        if (known && type === 'characterData') known.nodeValue = target.nodeValue;
        for (const node of addedNodes) if (!base.of(node) && !parents) base.remember(node);
        for (const node of [...removedNodes, ...addedNodes]) base.syncPosition(node);
      }
    }
  }

  /** Call it before nodes are moved or replaced. Returns a function that restores the focus, and more. */
  saveViewState(root: Element): () => void {
    return saveViewState(root, this.context.user.scrolled.elementsIn(root));
  }

  formSucceeded(form: Element, values: FormValues, isSearch: boolean): void {
    const { user, failures } = this.context;
    this.sent.conclude(values, isSearch ? 'searched' : 'saved');
    failures.end(form);
    if (!isSearch) user.succeededForms.set(form, values);
  }

  /** Whatever its result, the form is no longer being sent. */
  formEnded(values: FormValues): void {
    this.sent.conclude(values);
    this.context.removedElements.scheduleRemoval();
  }

  /** Whether a form has succeeded, and the page does not show the server's version of it yet. */
  isAwaitingReset(form: Element): boolean {
    return this.context.user.succeededForms.has(form) && contains(document.body, form);
  }

  editedElements(root: Element = document.body): Element[] {
    return this.context.user.editsIn(root);
  }

  /** Gives a field a value as if the user had entered it. */
  enter(field: Field, value: string): void {
    const { widgets, edits } = this.context;
    edits.add(widgets.setValueWithWidget(field, value));
  }

  /**
   * Called when a failed form's error messages were inserted without a merge of the form. Later
   * merges keep those messages.
   */
  formFailed(form: Element, messages: Node[]): void {
    const { failures } = this.context;
    if (!failures.forms.has(form)) failures.begin(form);
    for (const node of messages) if (!contains(node, form)) failures.recordAdded(form, node);
  }

  /** Copies the base and the user's state to Turbo's snapshot of the page. */
  copyToSnapshot(body: Element, copies: Map<Node, Node>): void {
    const { base, changes, maps } = this.context;
    changes.endInteraction();
    base.copyToSnapshot(body, copies);
    maps.copyToSnapshot(copies);
  }

  #merge(root: Element, options: MergeOptions, run: (merge: TreeMerge) => void): void {
    const { base, placement } = this.context;
    const policy = new MergePolicy(this.context, root, options);
    const restoreView = this.saveViewState(root);
    run(new TreeMerge(base, placement, policy));
    policy.finish();
    restoreView();
    this.emit('merge', root, policy.skipped);
  }
}
