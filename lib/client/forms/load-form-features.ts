import { closest, matches, on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';

const ROW_BUTTONS = '[data-turbo-add], [data-turbo-remove]';
const FEATURES = `${ROW_BUTTONS}, [data-turbo-autosubmit], [data-turbo-progress], [data-turbo-dialog]`;

/**
 * Loads `form-features.ts`, which is served as `parts.js`, once the page has an element that needs
 * it.
 */
export function loadFormFeaturesWhenNeeded(
  exchanges: Exchanges,
  load: (attempt: number) => Promise<unknown>,
): void {
  let [loading, isLoaded, failures]: [Promise<unknown> | undefined, boolean, number] = [
    undefined,
    false,
    0,
  ];
  const loadIfNeeded = (): void => {
    if (loading || !document.querySelector(FEATURES)) return;
    loading = load(failures).then(
      () => (isLoaded = true),
      () => {
        failures++;
        loading = undefined;
      },
    );
  };
  loadIfNeeded();
  on(window, 'turbo:load turbo:frame-render focusin', loadIfNeeded);
  // If the user clicks or types before the script has loaded, the event is dispatched again
  // afterwards.
  on(window, 'click input', (event) => {
    const target = event.target as HTMLInputElement;
    const isClick = event.type === 'click';
    if (isLoaded || !(isClick ? closest(target, ROW_BUTTONS) : matches(target.form, FEATURES)))
      return;
    loadIfNeeded();
    void loading?.then(
      () => isLoaded && target.dispatchEvent(new Event(event.type, { bubbles: true })),
    );
  });
  exchanges.on('request', (headers) => {
    if (headers['Turbo-Frame'] === 'dialog' && document.querySelector('[data-turbo-dialog]'))
      headers['Turbo-Dialog'] = '1';
  });
}
