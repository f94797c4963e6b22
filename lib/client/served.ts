// What `turboScripts()` loads. Live validation comes only to a page that has such a form.
import './start.js';

addEventListener('focusin', ({ target }) => {
  if ((target as Element).closest?.('[data-turbo-validate]'))
    void import(new URL('validation.js', import.meta.url).href);
});
