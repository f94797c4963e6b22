import { dispatch, on, topLayer } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Submission } from '../exchange/submission.js';

// A Content Security Policy blocks `style` attributes, but allows styles that a script sets.
const STYLES = {
  stack:
    'position:fixed;z-index:2147483647;left:1rem;right:1rem;bottom:1rem;max-width:38rem;max-height:80vh;' +
    'margin:auto;overflow:auto;display:grid;gap:.5rem',
  notice:
    'display:flex;flex-wrap:wrap;gap:1rem;align-items:flex-start;padding:1rem;border:2px solid #b42318;' +
    'border-radius:.5rem;background:#fef3f2;color:#55160c;font:1rem/1.4 system-ui,sans-serif',
  message: 'flex:1;margin:0;white-space:pre-line;overflow-wrap:anywhere',
};
/** A user who acts in quick succession has not yet read why an earlier action failed. */
const READING_TIME = 4000;

interface Notice {
  readonly form: Element;
  readonly message: string;
  /** From when on the user's next action closes it. One that holds their text waits for "Close". */
  readonly closableAt: number;
}

/** Shows notices on top of the page that say why a submission has failed, where its response cannot be shown. */
export class ErrorNotices {
  readonly #notices = new Map<Element, Notice>();
  readonly #stack = create('div', STYLES.stack);

  start(exchanges: Exchanges): void {
    const closeOld = (form?: Element): void =>
      this.#close((each) => each.closableAt <= Date.now() && each.form === (form ?? each.form));
    exchanges.on('start', (exchange) => {
      if (exchange instanceof Submission) closeOld(exchange.element);
      else if (!exchange.frameId) closeOld();
    });
    exchanges.on(
      'end',
      (exchange) => exchange instanceof Submission && exchange.navigates && closeOld(),
    );
    // A dialog that has closed, or a body that is replaced, would take the notices with it.
    on(window, 'close turbo:render turbo:frame-render', () => this.#place(), true);
    on(window, 'keydown', (event: KeyboardEvent) => {
      if (event.key !== 'Escape' || !event.isTrusted || this.#notices.size === 0) return;
      event.preventDefault(); // Otherwise Escape would also close a dialog around the form.
      this.#close(() => true);
    });
  }

  /**
   * Shows a notice, unless a listener cancels `turbo-live:form-error`. `text` is input that the page
   * no longer holds.
   */
  show(submission: Submission, message: string, text = ''): void {
    const { element: form, response, isHurried } = submission;
    // For a link with `data-turbo-method`, Turbo submits a temporary form, which it has removed by now.
    const target = form.isConnected ? form : document.documentElement;
    const detail = { status: response?.status ?? 0, message, ...(text && { text }) };
    if (!dispatch(target, 'turbo-live:form-error', detail)) return;
    this.#close((each) => each.message === message && each.closableAt < Infinity);
    const notice = create('div', STYLES.notice, { className: 'turbo-form-error' });
    notice.setAttribute('role', 'alert');
    const closableAt = text ? Infinity : Date.now() + (isHurried ? READING_TIME : 0);
    const entry = { form, message, closableAt };
    const onclick = (): void => this.#close((each) => each === entry);
    notice.append(
      create('p', STYLES.message, { textContent: message }),
      create('button', '', { type: 'button', textContent: 'Close', onclick }),
    );
    if (submission.isTurnedAway)
      notice.append(create('a', 'color:inherit', { href: response!.url, textContent: 'Sign in' }));
    if (text) {
      const area = create('textarea', 'width:100%', { textContent: text, readOnly: true });
      area.setAttribute('aria-label', 'Your text');
      notice.append(area);
    }
    this.#notices.set(notice, entry);
    this.#stack.append(notice);
    this.#place();
  }

  #place(): void {
    const parent = topLayer();
    if (this.#notices.size === 0) this.#stack.remove();
    else if (this.#stack.parentNode !== parent) parent.append(this.#stack);
  }

  #close(test: (notice: Notice) => boolean): void {
    for (const [element, notice] of this.#notices)
      if (test(notice) && this.#notices.delete(element)) element.remove();
    this.#place();
  }
}

function create(tag: string, style: string, properties?: object): HTMLElement {
  const element = Object.assign(document.createElement(tag), properties);
  element.style.cssText = style;
  return element;
}
