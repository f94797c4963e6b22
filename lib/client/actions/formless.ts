import { closest, queryAll } from '../dom.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Submission } from '../exchange/submission.js';

export interface FormlessRequest {
  readonly url: string;
  readonly method: string;
  readonly fields: [name: string, value: string | Blob][];
  /** The submission is made as by a form in this place, so a frame around it renders the response. */
  readonly place?: Element;
  /** Submissions with the same key reach the server in order. */
  readonly key: string;
}

/** Makes submissions through hidden forms, so that every rule and event of a form holds for them. */
export class FormlessSubmissions {
  readonly #forms = new Map<string, HTMLFormElement>();
  /** For each form: who waits for its next submissions. Turbo begins each in a microtask. */
  readonly #waiting = new Map<Element, ((submission: Submission) => void)[]>();

  /** Returns false if a listener of the app has cancelled `submit`. */
  submit(request: FormlessRequest, onSubmit: (submission: Submission) => void): boolean {
    const form = this.#formFor(request);
    let isTaken = false;
    const fill = ({ formData }: FormDataEvent): void => {
      isTaken = true;
      for (const [name, value] of withToken(request)) formData.append(name, value);
    };
    form.addEventListener('formdata', fill);
    form.requestSubmit(); // guarded
    form.removeEventListener('formdata', fill);
    if (isTaken) this.#waiting.set(form, [...(this.#waiting.get(form) ?? []), onSubmit]);
    return isTaken;
  }

  submitted(submission: Submission): void {
    this.#waiting.get(submission.element)?.shift()?.(submission);
  }

  /** Turbo looks up the frame again for the response, and a later submission of the form may have had another. */
  answered({ element, frameId }: Exchange): void {
    for (const form of this.#forms.values())
      if (form === element) form.dataset.turboFrame = frameId ?? '_top';
  }

  /** Removes the forms that are no longer needed. */
  sweep(open: Submission[]): void {
    for (const [key, form] of this.#forms) {
      if (this.#waiting.get(form)?.length || open.some(({ element }) => element === form)) continue;
      this.#forms.delete(key);
      this.#waiting.delete(form);
      form.remove();
    }
  }

  #formFor({ url, method, fields, place, key }: FormlessRequest): HTMLFormElement {
    const form = this.#forms.get(key) ?? document.createElement('form');
    this.#forms.set(key, form);
    const frame = place && closest(place, 'turbo-frame');
    const hasFile = fields.some(([, value]) => typeof value !== 'string');
    Object.assign(form, { action: url, method, hidden: true });
    form.enctype = hasFile ? 'multipart/form-data' : 'application/x-www-form-urlencoded';
    form.dataset.turbo = 'true';
    form.dataset.turboFrame =
      place?.getAttribute('data-turbo-frame') ??
      frame?.getAttribute('target') ??
      frame?.id ??
      '_top';
    // Outside the body, no render removes it.
    if (!form.isConnected) document.documentElement.append(form);
    return form;
  }
}

function withToken({ url, method, fields }: FormlessRequest): FormlessRequest['fields'] {
  const meta = (name: string): string | undefined =>
    queryAll<HTMLMetaElement>(`meta[name=${name}]`)[0]?.content;
  const [name, token] = [meta('turbo-csrf-field') ?? '_csrf', meta('csrf-token')];
  const isOwnChange = method !== 'get' && new URL(url, document.baseURI).origin === location.origin;
  const isNeeded = token && isOwnChange && !fields.some(([each]) => each === name);
  return isNeeded ? [...fields, [name, token]] : fields;
}
