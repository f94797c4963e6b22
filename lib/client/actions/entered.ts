import { fieldOfPlaceholder, PLACEHOLDER } from '../../streams/placeholders.js';
import { childrenOf, isElement, matches } from '../dom.js';
import type { Submission } from '../exchange/submission.js';
import { type Field, fieldsOf, isTextField } from '../merge/fields.js';
import { complain } from './parts.js';

/** The attributes whose value is code or HTML, which a user's text must never become. */
const CODE = /^(on|x-|@|:|hx-|srcdoc$|style$|data-(action|controller)$)/i;
const SECRET = '[type=password], [data-turbo-csrf]';

/** Fills the placeholders of `form.entered` with what a submission sends, always as text. */
export class Entered {
  /** The fields that a placeholder has asked for. */
  readonly fields = new Set<Field>();
  readonly texts = new Set<string>();
  readonly #submission: Submission;
  readonly #unemptied?: Submission;

  /** `unemptied` is an earlier submission whose text was still in the form, and will not be sent again. */
  constructor(submission: Submission, unemptied?: Submission) {
    this.#unemptied = unemptied;
    this.#submission = submission;
  }

  fill(node: Node): void {
    if (node instanceof Text && !matches(node.parentNode, 'style'))
      node.data = this.#filled(node.data);
    for (const attribute of isElement(node) ? [...node.attributes] : []) {
      const value = this.#filled(attribute.value);
      if (value === attribute.value) continue;
      if (CODE.test(attribute.name) || isScriptUrl(attribute.name, value))
        (node as Element).removeAttributeNode(attribute);
      else attribute.value = value;
    }
    for (const child of childrenOf(node)) this.fill(child);
  }

  #filled(text: string): string {
    return text.replace(PLACEHOLDER, (_, codes: string) =>
      this.#valueOf(fieldOfPlaceholder(codes)),
    );
  }

  #newTextOf(field?: Field): string | undefined {
    if (!this.#unemptied || !isTextField(field)) return undefined;
    const [old, text] = [this.#unemptied, this.#submission].map(
      ({ values }) => values.get(field!) ?? '',
    );
    return text!.startsWith(old!) && text !== old ? text!.slice(old!.length) : text;
  }

  #valueOf(name: string): string {
    const { element: form, ofTurbo } = this.#submission;
    const body = ofTurbo.fetchRequest.fetchOptions.body as FormData;
    const names = [name, `${name}[]`];
    const fields = fieldsOf(form).filter((field) => names.includes(field.name));
    const sent = names.flatMap((each) => body.getAll(each));
    if (!fields[0] && sent.length === 0)
      complain(`form.entered("${name}") names a field that the form does not have.`, form);
    if (fields.some((field) => matches(field, SECRET))) return '';
    for (const field of fields) this.fields.add(field);
    const values = sent.map((each) => (typeof each === 'string' ? each : each.name));
    const text = this.#newTextOf(fields[0]) ?? values.filter(Boolean).join(', ');
    this.texts.add(text);
    return text;
  }
}

/** A URL's parser skips spaces and control characters. */
function isScriptUrl(name: string, value: string): boolean {
  const scheme = value.replace(/[^!-~]/g, '');
  return /(href|src|action|data)$/i.test(name) && /^(javascript|data):/i.test(scheme);
}
