// What the client needs only when something has gone wrong. It is served as `errors.js`.
export { enterDrafts } from './enter-drafts.js';
export { focusFirstError, focusLargestField } from './error-focus.js';
export { errorMessage, flashAlertsIn } from './error-message.js';

/** It gives nothing if the script cannot be loaded. */
export type LoadErrors = () => Promise<typeof import('./errors.js') | undefined>;
