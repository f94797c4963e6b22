import { counterpartOf } from './counterpart.js';
import { type Field, FIELD, valuesOf } from './fields.js';
import { sourcesIn } from './sources.js';
import { all, type FetchResponse, on, type ResponseEvent, type SubmissionEvent } from './turbo.js';
import { INVALID, isUnsaved, SENT, TOUCHED, untouch } from './work.js';

/** How long after its response a form's answer may take to show. */
const RENDER_TIME = 3000;

interface Sent {
  readonly form: Element;
  readonly frame: Element | null;
  readonly answer: FetchResponse;
  /** By name: what the person had put in the fields. */
  readonly edits: Map<string, string>;
  readonly hasFailed: boolean;
  readonly time: number;
  /** The same form in a copy of the page before the answer. */
  readonly copy?: Element;
}

/** Notes in the page what became of a form, once its answer shows. */
export class FormOutcomes {
  #sent?: Sent;

  /** An answer has come, and does not show yet. */
  get isPending(): boolean {
    return !!this.#sent?.hasFailed && Date.now() - this.#sent.time < RENDER_TIME;
  }

  start(): void {
    on(document, 'turbo:submit-start', ({ target }) => {
      const marked = [target as Element, ...all(`[${INVALID}]:not(form)`)];
      for (const element of marked) element.removeAttribute(INVALID);
    });
    on(
      document,
      'turbo:submit-end',
      ({ detail: { formSubmission, fetchResponse } }: SubmissionEvent) => {
        if (!fetchResponse?.isHTML) return;
        const form = formSubmission.formElement;
        const hasFailed = !fetchResponse.response.ok;
        const index = all('form').indexOf(form);
        const copy = hasFailed
          ? all('form', document.body.cloneNode(true) as Element)[index]
          : undefined;
        this.#sent = {
          form,
          answer: fetchResponse,
          edits: new Map(
            all<Field>(FIELD, form)
              .filter(isUnsaved)
              .map((field) => [keyOf(field), valuesOf(field).join()]),
          ),
          hasFailed,
          copy,
          frame: form.closest('turbo-frame'),
          time: Date.now(),
        };
      },
    );
    on(document, 'turbo:render', () => this.shown(document.body));
    on(document, 'turbo:frame-render', ({ target, detail }: ResponseEvent) => {
      if (detail.fetchResponse === this.#sent?.answer)
        this.shown((target as Element).firstElementChild);
    });
  }

  /** `whole` is what the answer has replaced, unless it was streams. */
  shown(whole?: Element | null): void {
    const { isPending } = this;
    const sent = this.#sent;
    this.#sent = undefined;
    if (!sent) return;
    const { form, frame, copy } = sent;
    const hasFields = !!form.querySelector(FIELD);
    // Streams have closed the form that the frame was opened for.
    if (!sent.hasFailed && !whole && frame && hasFields && !form.isConnected) untouch([frame]);
    if (!isPending || (!whole && !hasFields)) return;

    // Turbo shows a failure under the URL of the form's page, which a refresh can fetch.
    for (const source of sourcesIn()) source.removeAttribute('posted');
    // A form may send its answer to a frame that it is not in.
    const isElsewhere = form.isConnected && whole && !whole.parentElement!.contains(form);
    const again = isElsewhere
      ? undefined
      : form.isConnected
        ? form
        : copy && counterpartOf(copy, document.body);
    for (const field of all<Field>(FIELD, again ?? whole?.parentElement ?? document))
      if (sent.edits.get(keyOf(field)) === valuesOf(field).join()) keepEdit(field);
    const isInside = again && copy && textAround(again) === textAround(copy);
    (again ?? whole ?? document.body).setAttribute(INVALID, isInside ? 'inside' : 'outside');
  }
}

function keyOf({ name, type, value }: Field): string {
  return /^(checkbox|radio)$/.test(type) ? `${name}=${value}` : name;
}

/** It has to outlast the errors, which go once they are put right. */
function keepEdit(field: Field): void {
  for (const name of [TOUCHED, SENT]) field.toggleAttribute(name, true);
  // Until it is set, a textarea's value follows its text.
  if (field.matches('textarea')) field.value = `${field.value}`;
}

function textAround(form: Element): string {
  return form.closest('body')!.textContent!.replace(form.textContent!, '').replace(/\s/g, '');
}
