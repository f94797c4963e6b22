// What the client needs only when something has gone wrong, or is rare. It is served as `errors.js`.
import type { Exchanges } from '../exchange/exchanges.js';
import type { Submission } from '../exchange/submission.js';
import type { Merger } from '../merge/merger.js';
import { keepDraftsThroughLogin } from './drafts.js';
import { leadsToLogin } from './logins.js';
import { retargetToOwnFrame } from './own-frame.js';

export { download } from '../exchange/download.js';
export { logProblem } from '../turbo/problems.js';
export { enterDrafts } from './drafts.js';
export { focusFirstError, focusLargestField } from './error-focus.js';
export { errorMessage, flashAlertsIn } from './error-message.js';

/** It gives nothing if the script cannot be loaded. */
export type LoadErrors = () => Promise<typeof import('./errors.js') | undefined>;

/** Without Turbo there is no session, and the script is only loaded to say so. */
export function start(session?: { exchanges: Exchanges; merger: Merger }): void {
  if (session) keepDraftsThroughLogin(session.exchanges, session.merger);
}

/** Looks into an unusual response before Turbo gets it. */
export function inspect(submission: Submission): void {
  if (submission.hasFailed) submission.text = retargetToOwnFrame(submission) || submission.text;
  else submission.isTurnedAway = leadsToLogin(submission);
}
