// For apps with a bundler: `import 'nestjs-hotwire/client'` in place of `turboScripts()`.
import '@hotwired/turbo';
import { validation } from './forms/validation.js';
import { startSession } from './session.js';

addEventListener('focusout', ({ target }) => validation.validateIfBlurred(target));
const SCRIPTS = {
  parts: () => import('./forms/form-features.js'),
  errors: () => import('./forms/errors.js'),
  refreshes: () => import('./refresh/refreshes.js'),
  actions: () => import('./actions/actions.js'),
  sort: () => import('./lists/sort.js'),
  more: () => import('./lists/more.js'),
  pipes: () => import('./render/pipe-renders.js'),
};
startSession((name) => SCRIPTS[name]());

export { send } from './session.js';
export type { SendOptions, SendResult, SortStep, TurboLiveEventDetails } from './public-types.js';
