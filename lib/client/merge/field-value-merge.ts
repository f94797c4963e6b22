import { contains } from '../dom.js';
import { CONFLICT_ATTRIBUTE, type UserEdits } from './user-edits.js';
import { defaultOf, type Field, groupOf, isField, setValue, valueOf } from './fields.js';
import type { MergeContext } from './merge-context.js';

/**
 * Scripts react to a DOM change within a few microtasks. Waiting with a timer instead would let a
 * keystroke come in between.
 */
const REACTION_MICROTASKS = 10;

/**
 * Handles field values during one merge. Fields that the user has edited keep their values, and the
 * others get the server's.
 */
export class FieldValueMerge {
  readonly #context: MergeContext;
  readonly #edits: UserEdits;
  /** The edited elements, each with the user's value and the server's value before the merge. */
  readonly #keptEdits = new Map<Element, { value: string; server?: string }>();
  /** Fields that get the server's value even if that has not changed. */
  readonly #resets: ReadonlySet<Element>;
  /** The value that the new HTML gives each edited field that the merge has visited. */
  readonly #newDefaults = new Map<Field, string>();
  readonly #outdatedWidgets = new Set<Element>();

  constructor(context: MergeContext, edited: Element[], resets: ReadonlySet<Element>) {
    this.#context = context;
    this.#edits = context.edits;
    this.#resets = resets;
    for (const element of edited.filter((each) => !resets.has(each))) {
      const server = isField(element) ? this.#serverValuesOf(element) : undefined;
      this.#keptEdits.set(element, { value: this.#edits.valueOf(element), server });
    }
  }

  isKept(element: Node): boolean {
    return this.#keptEdits.has(element as Element);
  }

  /**
   * Called before a field's HTML is merged. Returns a function that sets the field's value
   * afterwards, or `undefined` if the user's value is kept.
   */
  beforeFieldMerge(live: Field, base: Field, next?: Field): (() => void) | undefined {
    if (this.#keptEdits.has(live)) {
      if (next) this.#newDefaults.set(live, defaultOf(next));
      return undefined;
    }
    const [before, shown, choices] = [defaultOf(base), valueOf(live), base.textContent];
    const caret = live === document.activeElement ? live.selectionStart : null;
    const mayHaveWidget = !live.matches('[data-turbo-csrf]');
    const widgets = mayHaveWidget ? this.#context.widgets.widgetsOf(live) : [];
    return () => {
      const after = defaultOf(base);
      const takesServerValue = after !== before || this.#resets.has(live);
      // A select falls back to its first option when its options change.
      const hasOtherChoices = !!live.options && choices !== base.textContent;
      setValue(live, takesServerValue || (hasOtherChoices && shown === before) ? after : shown);
      if (takesServerValue) this.#edits.forget(live);
      // A caret at the end stays there, where the user is about to type.
      if (caret === shown.length && after !== before)
        live.setSelectionRange(live.value.length, live.value.length);
      if (valueOf(live) !== shown || hasOtherChoices)
        for (const widget of widgets) this.#outdatedWidgets.add(widget);
    };
  }

  /**
   * Restores the user's values, marks the conflicts, and rebuilds the widgets that show an old
   * value.
   */
  finish(marksConflicts: boolean): void {
    for (const [element, { value, server }] of this.#keptEdits) {
      if (!isField(element) || !element.isConnected) continue;
      setValue(element, value);
      if (this.#edits.isAwaitingReset(element)) {
        if (this.#newDefaults.has(element)) this.#context.sent.rebase(element);
        this.#keptEdits.get(element)!.value = valueOf(element);
        continue;
      }
      if (!marksConflicts || this.#serverValuesOf(element) === server) continue;
      const fresh = this.#edits.serverValueOf(element);
      if (fresh === value) this.#edits.forget(element);
      // The server echoing what this user typed earlier is not a conflict with another user's
      // change.
      else if (fresh !== this.#edits.sent.get(element)?.value)
        element.setAttribute(CONFLICT_ATTRIBUTE, '');
    }
    for (const [field, value] of marksConflicts ? this.#newDefaults : []) {
      if (this.#edits.isConflictInFailedForm(field)) this.#edits.updateOriginal(field, value);
    }
    for (const widget of this.#outdatedWidgets)
      if (this.#context.user.editsIn(widget).length === 0) this.#context.widgets.rebuild(widget);
  }

  /**
   * Called when the server has moved an element or changed its data attributes. Scripts may react
   * by overwriting the user's edits inside it: Alpine applies `x-data` again, and tom-select goes
   * back to its first value when its controller reconnects. This waits for them, and then enters
   * the edits again.
   */
  async restoreEditsIn(host: Node): Promise<void> {
    const kept = [...this.#keptEdits].filter(([element]) => contains(host, element));
    if (kept.length === 0) return;
    for (let turn = 0; turn < REACTION_MICROTASKS; turn++) await Promise.resolve();
    for (const [field, { value }] of kept) {
      const edit = this.#edits.byElement.get(field);
      // A hidden field belongs to its widget. Restoring it could submit a value that the widget
      // does not show.
      if (!edit || !isField(field) || field.type === 'hidden' || valueOf(field) === value) continue;
      const isConflict =
        field.hasAttribute(CONFLICT_ATTRIBUTE) || valueOf(field) !== edit.valueBeforeEdit;
      const current = this.#context.widgets.setValueWithWidget(field, value);
      this.#edits.byElement.set(current, edit);
      current.toggleAttribute(CONFLICT_ATTRIBUTE, isConflict);
    }
  }

  #serverValuesOf(field: Field): string {
    return groupOf(field)
      .map((each) => this.#edits.serverValueOf(each))
      .join();
  }
}
