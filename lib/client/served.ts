// The entry point of `client.js`, which `turboScripts()` loads. The scripts for live validation and
// other form features are loaded only on pages that use them.
import { closest, matches, on } from './dom.js';
import { startSession } from './session.js';

export { send } from './session.js';

// Browsers cache a failed import, so each retry needs a different URL.
startSession(
  (name, attempt) =>
    import(new URL(`${name}.js?v=2${attempt ? `&${attempt}` : ''}`, import.meta.url).href),
);

// Focusing a field loads the validation script. If the user leaves the field before the script has
// loaded, the field is validated once it has.
on(window, 'focusin focusout', async ({ target }) => {
  if (
    matches(
      (target as HTMLInputElement).form ?? closest(target as Node, 'form'),
      '[data-turbo-validate]',
    )
  ) {
    const url = new URL('validation.js', import.meta.url).href;
    const { validation } = (await import(url)) as typeof import('./forms/validation.js');
    validation.validateIfBlurred(target);
  }
});
