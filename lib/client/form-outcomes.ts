import { counterpartOf } from './counterpart.js';
import { FIELD } from './fields.js';
import { sourcesIn } from './sources.js';
import { all, on, type SubmissionEvent } from './turbo.js';
import { untouch } from './work.js';

/** On a form that has come back with errors: `inside` if they are all in it, else `outside`. */
export const INVALID = 'data-turbo-invalid';

/** How long after its response a form's answer may take to show. */
const RENDER_TIME = 3000;

interface Sent {
  readonly form: Element;
  readonly frame: Element | null;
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
          hasFailed,
          copy,
          frame: form.closest('turbo-frame'),
          time: Date.now(),
        };
      },
    );
    on(document, 'turbo:render', () => this.shown(document.body));
    on(document, 'turbo:frame-render', ({ target }) => {
      if (target === this.#sent?.frame) this.shown((target as Element).firstElementChild);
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
    const again = form.isConnected ? form : copy && counterpartOf(copy, document.body);
    const isInside = again && copy && textAround(again) === textAround(copy);
    (again ?? whole ?? document.body).setAttribute(INVALID, isInside ? 'inside' : 'outside');
  }
}

function textAround(form: Element): string {
  return form.closest('body')!.textContent!.replace(form.textContent!, '').replace(/\s/g, '');
}
