import { type Field, FIELD, isChanged, valuesOf } from './fields.js';
import { all, type FetchResponse, on, type ResponseEvent, type SubmissionEvent } from './turbo.js';

/**
 * On what the person has edited or opened, and with its URL on a frame that they have moved on.
 * It is an attribute so that a snapshot keeps it.
 */
export const TOUCHED = 'data-turbo-touched';
/**
 * On a field that a failed form has brought back with the person's value, which is now its default too.
 * On a frame that shows the answer to a form: `posted` if that is a next step, which no GET gives.
 */
export const SENT = 'data-turbo-sent';
export const POSTED = `[${SENT}=posted]`;
/** On a form that has come back with errors: `inside` if they are all in it, else `outside`. */
export const INVALID = 'data-turbo-invalid';
export const OVERWRITE = '[data-turbo-overwrite]';
/** On a frame whose URL has changed since its content came. From a snapshot, it goes on loading. */
const MOVED = 'data-turbo-moved';

/** Knows what the person has done in the page that the server does not have. */
export class Work {
  /** What each field held when its form was last sent with success. */
  readonly #sent = new WeakMap<Element, string>();
  readonly #sending = new WeakMap<object, Map<Field, string>>();
  readonly #observer = new MutationObserver((records) => this.#noteChanges(records));
  /** Frames that are loading the URL that they had. A redirect changes it, but the person has not. */
  readonly #loading = new WeakSet<Element>();
  /** The answers to forms that have changed something. */
  readonly #saves = new WeakSet<object>();

  start(): void {
    const attributeFilter = ['open', 'src'];
    this.#observer.observe(document, { subtree: true, attributeFilter, attributeOldValue: true });
    // What a morph changes is the server's doing.
    on(document, 'turbo:morph-element', () => this.#observer.takeRecords());
    on(
      document,
      'input',
      ({ target }) => {
        this.#sent.delete(target as Element);
        (target as Element).toggleAttribute(TOUCHED, true);
      },
      true,
    );
    on(document, 'turbo:before-fetch-response', ({ target }) => {
      if (!(target as Element).hasAttribute(MOVED)) this.#loading.add(target as Element);
    });
    on(document, 'turbo:frame-render', ({ target, detail }: ResponseEvent) =>
      this.#noteFrame(target as Element, detail.fetchResponse),
    );
    on(document, 'reset', ({ target }) => untouch(all(`[${TOUCHED}]`, target as Element)));
    on(document, 'turbo:submit-start', ({ detail: { formSubmission } }: SubmissionEvent) => {
      const fields = all<Field>(FIELD).filter(({ form }) => form === formSubmission.formElement);
      this.#sending.set(formSubmission, new Map(fields.map((f) => [f, valuesOf(f).join()])));
    });
    on(
      document,
      'turbo:submit-end',
      ({ detail: { formSubmission, fetchResponse } }: SubmissionEvent) => {
        if (!fetchResponse?.response.ok || formSubmission.isSafe) return;
        this.#saves.add(fetchResponse);
        untouch(
          all(`[${TOUCHED}]:not(${FIELD}, details, turbo-frame)`, formSubmission.formElement),
        );
        for (const [field, value] of this.#sending.get(formSubmission) ?? [])
          this.#sent.set(field, value);
      },
    );
  }

  /** The elements that a refresh has to keep. */
  list(): HTMLElement[] {
    const popovers = all('[popover]').filter((each) => each.checkVisibility());
    const others = all(`${FIELD}, [${TOUCHED}], [${INVALID}]`).filter((element) => {
      if (element.matches('turbo-frame')) return !!element.firstElementChild;
      if (!element.matches(FIELD)) return true;
      const field = element as Field;
      if (this.#sent.get(field) === valuesOf(field).join()) return false;
      return field.hasAttribute(TOUCHED) || isChanged(field);
    });
    return [...popovers, ...others].filter((element) => !element.closest(OVERWRITE));
  }

  #noteFrame(frame: Element, answer: FetchResponse): void {
    const { ok, redirected, url } = answer.response;
    const [hasMoved, wasLoading] = [frame.hasAttribute(MOVED), this.#loading.delete(frame)];
    // Content can be clicked before its render has ended.
    if (frame.getAttribute('src') === url) frame.removeAttribute(MOVED);
    const isSave = this.#saves.has(answer);
    frame.removeAttribute(SENT);
    if (!isSave && (!hasMoved || wasLoading)) return;
    if (!ok) return untouch([frame]);
    frame.setAttribute(TOUCHED, url);
    if (isSave) frame.setAttribute(SENT, !redirected && frame.querySelector(FIELD) ? 'posted' : '');
  }

  #noteChanges(records: MutationRecord[]): void {
    for (const record of records) {
      const element = record.target as Element;
      if (element.matches('details')) element.toggleAttribute(TOUCHED, true);
      // Once it is closed again, the server may open it.
      if (element.matches('dialog')) element.toggleAttribute(TOUCHED);
      if (!element.matches('turbo-frame')) continue;
      // Turbo makes a frame's URL absolute, and takes it off and on to reload it.
      const { oldValue } = records.find(({ target }) => target === element)!;
      const [before, now] = [oldValue, element.getAttribute('src')].map(
        (src) => src && new URL(src, document.baseURI).href,
      );
      if (!now) untouch([element]);
      else if (before !== now) element.toggleAttribute(MOVED, true);
    }
  }
}

/** Whether work holds something that the server does not have. */
export function isUnsaved(element: Element): boolean {
  if (element.matches(FIELD)) return element.hasAttribute(SENT) || isChanged(element as Field);
  return element.getAttribute(SENT) !== '';
}

export function untouch(elements: Element[]): void {
  for (const element of elements) for (const name of [TOUCHED, SENT]) element.removeAttribute(name);
}
