import { matches } from '../dom.js';
import type { Submission } from '../exchange/submission.js';
import { type Field, isField, isTextField, setValue, valueOf } from '../merge/fields.js';
import type { Merger } from '../merge/merger.js';
import { turbo } from '../turbo/api.js';

interface Taken {
  readonly field: Field;
  readonly value: string;
  readonly files: File[];
}

/** The value that the server has for a field. A failed form shows other values as its defaults. */
export function storedValueOf(merger: Merger, field: Field): string {
  const { edits } = merger.context;
  return edits.byElement.get(field)?.original ?? edits.serverValueOf(field);
}

export function holdsText(field: Field): boolean {
  return isTextField(field) || field.type === 'hidden';
}

/** Takes the input out of a form that is being sent, so that the user can go on to the next entry. */
export class EmptiedForm {
  readonly #merger: Merger;
  readonly #submission: Submission;
  readonly #taken: Taken[] = [];

  constructor(merger: Merger, submission: Submission) {
    this.#merger = merger;
    this.#submission = submission;
  }

  /** Returns false if it leaves the form as it is. */
  empty(): boolean {
    const merger = this.#merger;
    const { values, ofTurbo } = this.#submission;
    const fields = [...values.keys()].filter(isField);
    // The user has typed on before this script had loaded. Then the response sorts the texts out.
    if (fields.some((field) => valueOf(field) !== values.get(field))) return false;
    for (const field of fields) {
      const [value, stored] = [valueOf(field), storedValueOf(merger, field)];
      const isOwnHidden = field.type === 'hidden' && !merger.context.edits.byElement.has(field);
      // Stored text that the user has rewritten would only flicker.
      if (value === stored || isOwnHidden || (holdsText(field) && stored)) continue;
      if (matches(field, '[data-turbo-csrf]')) continue;
      this.#taken.push({ field, value, files: [...(field.files ?? [])] });
    }
    for (const { field } of this.#taken) merger.enter(field, storedValueOf(merger, field));
    for (const field of fields) {
      values.set(field, valueOf(field));
      const sent = this.#submission.id && merger.context.edits.sent.get(field);
      if (sent)
        merger.context.edits.sent.set(field, { ...sent, value: valueOf(field), isShown: false });
    }
    if (ofTurbo.submitter) turbo().config.forms.submitter.afterSubmit(ofTurbo.submitter);
    return true;
  }

  /** Puts the input back. If the form has gone on to another entry, the text goes into the notice. */
  restore(isFollowed: boolean): void {
    const { element: form, values, isOvertaken } = this.#submission;
    const texts = this.#taken.filter(({ field }) => holdsText(field) && field.type !== 'password');
    const hasTypedOn = texts.some(({ field }) => valueOf(field) !== values.get(field));
    if (isFollowed || hasTypedOn || isOvertaken || !form.isConnected) {
      this.#submission.lostText = texts.map(({ value }) => value).join('\n');
      return;
    }
    for (const { field, value, files } of this.#taken) {
      if (valueOf(field) !== values.get(field) && field.type !== 'radio') continue;
      if (files[0]) field.files = fileListOf(files);
      setValue(field, value);
      this.#merger.enter(field, value);
      this.#merger.context.edits.sent.set(field, { value, isShown: true });
    }
  }
}

function fileListOf(files: File[]): FileList {
  const transfer = new DataTransfer();
  for (const file of files) transfer.items.add(file);
  return transfer.files;
}
