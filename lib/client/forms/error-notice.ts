import { closest, dispatch, on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';

const STYLE =
  'position:fixed;z-index:2147483647;left:1rem;right:1rem;bottom:1rem;max-width:36rem;margin:auto;' +
  'display:flex;gap:1rem;align-items:flex-start;padding:1rem;border:2px solid #b42318;border-radius:.5rem;' +
  'background:#fef3f2;color:#55160c;font:1rem/1.4 system-ui,sans-serif;box-shadow:0 .5rem 1.5rem #0004';

/**
 * Shows a notice on top of the page that says why a form was rejected. It is used when rendering
 * the error page would lose the user's input.
 */
export class ErrorNotice {
  #element?: HTMLElement;
  /**
   * The body for which the notice was shown. A merge keeps the same body, and a visit replaces it.
   */
  #body?: HTMLElement;

  start(exchanges: Exchanges): void {
    exchanges.on('send', () => this.#close());
    on(window, 'turbo:before-cache', () => this.#close());
    on(window, 'turbo:render', () => document.body === this.#body || this.#close());
    on(window, 'keydown', (event: KeyboardEvent) => {
      if (event.key !== 'Escape' || !this.#element?.isConnected) return;
      event.preventDefault(); // Otherwise Escape would also close a dialog around the form.
      this.#close();
    });
  }

  /**
   * Shows the notice, unless a listener cancels `turbo-live:form-error`. `status` is 0 if there was
   * no response.
   */
  show(form: Element, status: number, message: string): void {
    this.#close();
    // For a link with `data-turbo-method`, Turbo submits a temporary form, which it has removed by
    // now.
    const target = form.isConnected ? form : document.documentElement;
    if (!dispatch(target, 'turbo-live:form-error', { status, message })) return;
    const [notice, text, button] = ['div', 'p', 'button'].map((name) =>
      document.createElement(name),
    ) as [HTMLElement, HTMLElement, HTMLElement];
    notice.className = 'turbo-form-error';
    notice.setAttribute('role', 'alert');
    // A Content Security Policy blocks `style` attributes, but allows styles that are set through
    // this property.
    notice.style.cssText = STYLE;
    text.style.cssText = 'flex:1;margin:0;white-space:pre-line;overflow-wrap:anywhere';
    text.textContent = message;
    button.setAttribute('type', 'button');
    button.textContent = 'Close';
    button.onclick = () => this.#close();
    notice.append(text, button);
    // Everything outside a modal dialog is inert, so the notice has to go inside it.
    (closest(form, 'dialog[open]') ?? document.documentElement).append(notice);
    this.#element = notice;
    this.#body = document.body;
  }

  #close(): void {
    this.#element?.remove();
  }
}
