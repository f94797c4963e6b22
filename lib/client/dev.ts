// Served outside production only.
import { DevReload } from './dev-reload.js';
import { warnOfMistakes } from './dev-warnings.js';

warnOfMistakes();
if (import.meta.url.endsWith('?reload')) new DevReload(new URL('dev', import.meta.url)).start();
