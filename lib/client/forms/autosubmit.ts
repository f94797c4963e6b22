import { matches, on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { isTextField } from '../merge/fields.js';

const AUTOSUBMIT = '[data-turbo-autosubmit]';
const SAVES = '[method]:not([method=get])';
const TYPING_PAUSE = 250;

/**
 * Submits a `data-turbo-autosubmit` form whenever the user chooses an option, or pauses in typing. A
 * form that saves does not wait for the pause if the user leaves.
 */
export function submitAsUserTypes(exchanges: Exchanges): void {
  const timers = new Map<Element, number>();
  const stopWaiting = (form: Element): void => {
    clearTimeout(timers.get(form));
    timers.delete(form);
  };
  const submit = (form: Element, showsInvalid = false): void => {
    stopWaiting(form);
    if (!form.isConnected) return;
    // Turbo polyfills `requestSubmit`.
    if (showsInvalid || HTMLFormElement.prototype.checkValidity.call(form))
      HTMLFormElement.prototype.requestSubmit.call(form); // guarded
  };
  const unsaved = (): Element[] => [...timers.keys()].filter((form) => matches(form, SAVES));

  on(window, 'input compositionend', (event: InputEvent) => {
    const { target, isComposing } = event; // guarded
    const { form } = target as HTMLInputElement;
    if (!form || !matches(form, AUTOSUBMIT) || isComposing) return;
    const isTyped =
      isTextField(target) || matches(target, '[type^=date], [type=time], [type=range]');
    const showsInvalid = !isTyped && matches(form, SAVES);
    stopWaiting(form);
    timers.set(form, setTimeout(submit, isTyped ? TYPING_PAUSE : 0, form, showsInvalid));
  });
  on(window, 'focusout turbo:click', () => unsaved().forEach((form) => submit(form)), true);
  on(window, 'beforeunload', (event) => unsaved()[0] && event.preventDefault());
  exchanges.on('submit', ({ element }) => stopWaiting(element));
}
