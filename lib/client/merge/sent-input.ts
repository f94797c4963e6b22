import { closest, matches, on, queryAll } from '../dom.js';
import { type Field, FIELD, fieldsOf, isField, isTextField, replaceText } from './fields.js';
import type { MergeContext } from './merge-context.js';
import type { Sent } from './user-edits.js';

/** The values of a form's fields and editors at one moment. */
export type FormValues = Map<Element, string>;

/**
 * Tells what a submission has taken from what the user has entered since. On success the first gives
 * way to the server's value, and the second stays.
 */
export class SentInput {
  readonly #context: MergeContext;
  /** The values of the submissions that wait for an earlier one of their form. */
  readonly #waiting = new Set<FormValues>();

  constructor(context: MergeContext) {
    this.#context = context;
  }

  start(): void {
    const { edits } = this.#context;
    on(
      window,
      'beforeinput',
      ({ target }) => {
        const { selectionStart, selectionEnd, value } = target as Field;
        const sent = edits.sent.get(target as Node);
        if (sent && selectionStart === 0 && selectionEnd === value.length) sent.isShown = false;
      },
      true,
    );
    on(window, 'reset', ({ target }) =>
      fieldsOf(target as Element).forEach((each) => this.#reset(each)),
    );
  }

  capture(form: Element): FormValues {
    const { changes, edits } = this.#context;
    changes.endInteraction();
    const elements = [...fieldsOf(form), ...edits.byElement.elementsIn(form)];
    const values = new Map(elements.map((each) => [each, edits.valueOf(each)]));
    this.#waiting.add(values);
    return values;
  }

  send(values: FormValues): void {
    const { edits } = this.#context;
    this.#waiting.delete(values);
    for (const [element, value] of values) {
      const isShown = !!value && edits.byElement.has(element);
      edits.sent.set(element, { value, isShown, outcome: 'sending' });
    }
  }

  /** Without an outcome, the submission has failed or was never sent. */
  conclude(values: FormValues, outcome?: 'saved' | 'searched'): void {
    if (this.#waiting.delete(values)) return;
    for (const element of values.keys()) {
      const sent = this.#context.edits.sent.get(element);
      if (sent?.outcome === 'sending') sent.outcome = outcome;
    }
  }

  /** Whether these values have the text of the form's last submission, and more. */
  repeatsSentText(values: FormValues): boolean {
    return [...values].some(([element, value]) => {
      const sent = this.#context.edits.sent.get(element);
      return (
        isTextField(element) && sent?.isShown && value !== sent.value && value.includes(sent.value)
      );
    });
  }

  /** What the user has typed into a form, and the server has not saved. */
  unsavedTextOf(form: Element): string {
    const holdsText = (field: Field): boolean =>
      field.type === 'hidden' || (isTextField(field) && field.type !== 'password');
    return queryAll<Field>(FIELD, form)
      .filter((field) => holdsText(field) && this.#context.edits.isUnsaved(field))
      .map((field) => this.#newTextOf(field))
      .join('\n')
      .trim();
  }

  /**
   * Called before a merge. If sent text cannot be told from new text, the whole form stays, with the
   * choices that were sent with it. So do the choices of a submission that is waiting.
   */
  prepareMerge(root: Element): Element[] {
    const { edits, changes } = this.#context;
    changes.endInteraction();
    const formOf = (each: Element): Element | null => (each as Field).form ?? closest(each, 'form');
    const saved = edits.sent.elementsIn(root).filter((each) => edits.isAwaitingReset(each));
    const mixed = new Set(saved.filter((each) => this.#isMixed(each)).map(formOf));
    for (const element of saved) {
      const sent = edits.sent.get(element)!;
      const form = formOf(element);
      // The user may only have paused, after a space that the server trims.
      const isAutosaved =
        element === document.activeElement &&
        isTextField(element) &&
        matches(form, '[data-turbo-autosubmit]');
      if (mixed.has(form)) sent.isShown = false;
      if (mixed.has(form) || isAutosaved || [...this.#waiting].some((each) => each.has(element)))
        sent.outcome = 'staying';
    }
    return saved;
  }

  /** Puts the server's value in place of the sent text, in the field and in the submissions that wait. */
  rebase(field: Field, stored = this.#context.edits.serverValueOf(field)): void {
    const sent = this.#context.edits.sent.get(field);
    if (!sent?.isShown || !isTextField(field) || stored.trim() === sent.value.trim()) return;
    const index = indexOf(sent, field.value);
    if (index >= 0) replaceText(field, index, sent.value.length, stored);
    for (const values of this.#waiting) {
      const value = values.get(field);
      if (value && value !== sent.value) values.set(field, replaced(value, sent, stored));
    }
    sent.isShown = false;
  }

  #isMixed(element: Element): boolean {
    const { edits } = this.#context;
    const [sent, value] = [edits.sent.get(element)!, edits.valueOf(element)];
    if (!sent.isShown || value === sent.value) return false;
    const isPlain = isTextField(element) && element.getClientRects().length > 0;
    if (isPlain) return !value.includes(sent.value);
    // An editor keeps its text in a hidden field, or in itself.
    return !isField(element) || isTextField(element) || element.type === 'hidden';
  }

  #newTextOf(field: Field): string {
    const { edits } = this.#context;
    const sent = edits.sent.get(field);
    return sent?.isShown && edits.isAwaitingReset(field)
      ? replaced(field.value, sent, '')
      : field.value;
  }

  /** Many apps reset a form when it has succeeded. That must not take what was typed meanwhile. */
  #reset(field: Field): void {
    const { edits } = this.#context;
    if (isTextField(field) && edits.isAwaitingReset(field) && edits.isEdited(field)) {
      this.rebase(field, '');
      const { value } = field;
      queueMicrotask(() => {
        field.value = value;
        edits.add(field);
      });
    }
    edits.forget(field);
    edits.sent.delete(field);
  }
}

/** People type on at the end, or else at the start. */
function indexOf({ value }: Sent, text: string): number {
  return text.startsWith(value) ? 0 : text.lastIndexOf(value);
}

function replaced(text: string, sent: Sent, stored: string): string {
  const index = indexOf(sent, text);
  return index < 0 ? text : text.slice(0, index) + stored + text.slice(index + sent.value.length);
}
