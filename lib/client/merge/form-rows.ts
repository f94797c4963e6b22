import { queryAll, queryAllWithRoot, childrenOf, contains, isElement, remove } from '../dom.js';
import type { BaseTree } from './base-tree.js';
import type { FormValues } from './sent-input.js';
import type { UserChanges } from './user-changes.js';

/** A row of the form builder. It has the same id in every render, whatever other rows there are. */
export const KEYED_ROW = '[data-turbo-row][id]';

const NAMED = 'input[name], select[name], textarea[name]';
/**
 * Excludes the form builder's hidden `_checkbox` inputs, whose number depends on the form's values.
 */
const VALUES = 'input[name]:not([name=_checkbox]), select[name], textarea[name]';

/**
 * Handles the rows that the user has added to a form, removed from it or reordered. Once the form
 * is submitted, the server's next HTML contains those changes. They are added to the base first,
 * because the merge would otherwise insert each new row a second time.
 */
export class FormRows {
  readonly #base: BaseTree;
  readonly #changes: UserChanges;

  constructor(base: BaseTree, changes: UserChanges) {
    this.#base = base;
    this.#changes = changes;
  }

  /** Whether the form in the new HTML has as many fields as the live form has now. */
  hasSameFieldCount(form: Element, next: Element): boolean {
    const count = queryAll(VALUES, form).filter((field) => this.#isPartOfForm(field, form)).length;
    return count === queryAll(VALUES, next).length;
  }

  /** Returns the form builder's rows that the user has removed, as bases. */
  removedKeyedRowsIn(root: Element): Element[] {
    const base = this.#base.of(root);
    const rows = base ? queryAll(KEYED_ROW, base) : [];
    return rows.filter((row) => !this.#base.liveOf(row).parentNode);
  }

  /** Copies the form builder's rows that the user has added into the base, and returns them. */
  addKeyedRowsToBase(form: Element): Element[] {
    const added = queryAll(KEYED_ROW, form).filter((row) => !this.#base.of(row));
    for (const row of added) {
      if (this.#base.of(row)) continue; // It is inside another added row.
      this.#base.remember(row);
      this.#base.syncPosition(row);
    }
    return added;
  }

  /**
   * Copies the user's changes of the rows into the base, except that the bases in `kept` stay in it.
   * So do the changes made after `sent`. Returns the live parents of the rows that have changed.
   */
  addRowChangesToBase(form: Element, kept: Element[] = [], sent?: FormValues): Element[] {
    const base = this.#base.ensure(form);
    const wasSent = (row: Node): boolean | undefined => sent?.has(queryAllWithRoot(NAMED, row)[0]!);
    const changed = new Set<Element>();
    for (const element of queryAll('*', base)) {
      const live = this.#base.liveOf(element);
      const isRemoved = !live.parentNode && !kept.includes(element) && !wasSent(live);
      if (!isRemoved || queryAllWithRoot(NAMED, element).length === 0) continue;
      changed.add(this.#base.liveOf(element.parentElement!));
      remove(element);
    }
    for (const parent of this.#changes.byNode.elementsIn(form)) {
      const parentBase = this.#base.of(parent);
      const { hasOtherChildren } = this.#changes.byNode.get(parent)!;
      if (!parentBase || !hasOtherChildren || parent.localName === 'select') continue;
      const fields = (): Element[] =>
        queryAll(NAMED, parentBase).filter((field) => !kept.some((row) => contains(row, field)));
      const before = fields();
      for (const child of childrenOf(parent)) {
        if (this.#isAddedRow(child) && wasSent(child) !== false) this.#base.remember(child);
        this.#base.syncPosition(child);
      }
      const after = fields();
      if (before.length !== after.length || before.some((field, at) => field !== after[at]))
        changed.add(parent);
    }
    return [...changed];
  }

  #isAddedRow(node: Node): boolean {
    const isAdded = !this.#base.of(node) && !!this.#changes.byNode.get(node)?.isAdded;
    return isAdded && isElement(node) && queryAllWithRoot(NAMED, node).length > 0;
  }

  #isPartOfForm(field: Element, form: Element): boolean {
    const rows = this.#changes.byNode.elementsIn(form).filter((each) => this.#isAddedRow(each));
    return !!this.#base.of(field) || rows.some((row) => contains(row, field));
  }
}
