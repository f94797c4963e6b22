import { matches, on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';

const AUTOSUBMIT = '[data-turbo-autosubmit]';
const TYPING_PAUSE = 250;

/**
 * Submits a `data-turbo-autosubmit` form whenever the user types or chooses an option. Turbo aborts
 * the previous request, so the latest response is the one that is shown.
 */
export function submitAsUserTypes(exchanges: Exchanges): void {
  const timers = new WeakMap<Element, number>();
  on(window, 'input compositionend', (event: InputEvent) => {
    const { target, isComposing } = event; // guarded
    const { form, selectionStart } = target as HTMLInputElement;
    if (!form || !matches(form, AUTOSUBMIT) || isComposing) return;
    clearTimeout(timers.get(form));
    // Turbo polyfills `requestSubmit`.
    const submit = (): unknown =>
      form.isConnected &&
      HTMLFormElement.prototype.checkValidity.call(form) &&
      HTMLFormElement.prototype.requestSubmit.call(form); // guarded
    timers.set(form, setTimeout(submit, typeof selectionStart === 'number' ? TYPING_PAUSE : 0));
  });
  exchanges.on('send', ({ element }) => clearTimeout(timers.get(element)));
}
