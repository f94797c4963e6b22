// For apps with a bundler: `import 'nestjs-hotwire/client'` in place of `turboScripts()`.
import '@hotwired/turbo';
import { validation } from './forms/validation.js';
import { startSession } from './session.js';

addEventListener('focusout', ({ target }) => validation.validateIfBlurred(target));
startSession(() => import('./forms/form-features.js'));
