// The entry point of `client.js`, which `turboScripts()` loads. The other scripts are loaded only on pages that use them.
import { closest, matches, on } from './dom.js';
import { startSession } from './session.js';

type Validation = typeof import('./forms/validation.js');

export { send } from './session.js';

// Browsers cache a failed import, so each retry needs a different URL.
startSession((name, attempt) => load(`${name}.js?v=2${attempt ? `&${attempt}` : ''}`));

// Focusing a field loads the validation script. If the user leaves the field before the script has
// loaded, the field is validated once it has.
on(window, 'focusin focusout', async ({ target }) => {
  const form = (target as HTMLInputElement).form ?? closest(target as Node, 'form');
  if (matches(form, '[data-turbo-validate]'))
    ((await load('validation.js')) as Validation).validation.validateIfBlurred(target);
});

function load(file: string): Promise<object> {
  return import(new URL(file, import.meta.url).href);
}
