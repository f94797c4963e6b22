// The entry point of `actions.js`: the pending changes, and their uses by forms and by `send`.
import type { Submission } from '../exchange/submission.js';
import type { SendOptions, SendResult } from '../public-types.js';
import { autosave } from './autosave.js';
import { FormlessSubmissions } from './formless.js';
import { OptimisticForms } from './optimistic.js';
import type { ActionParts } from './parts.js';
import { PendingChanges } from './pending-changes.js';
import { type Actions, PendingSubmissions } from './pending-submissions.js';
import { sendWith } from './send.js';

/** It is set once the script has started. */
export let actions: Actions;

export function start(parts: ActionParts): void {
  const { exchanges } = parts;
  const changes = new PendingChanges(parts);
  const submissions = new PendingSubmissions(parts, changes);
  const formless = new FormlessSubmissions();
  const optimistic = new OptimisticForms(parts, changes, submissions);
  actions = { parts, changes, submissions, formless };
  for (const part of [changes, submissions, optimistic]) part.start();

  const submitted = (submission: Submission): void => {
    if (submission.isSafe) return;
    formless.submitted(submission);
    optimistic.submitted(submission);
    if (submission.isInPlace) autosave(submission, parts, submissions);
  };
  exchanges.on('submit', submitted);
  exchanges.on('answer', (exchange) => formless.answered(exchange));
  exchanges.on('settle', () => formless.sweep(exchanges.order.open));
  // The user may have been quicker than this script.
  for (const each of exchanges.order.open) if (!each.response && !each.isEnded) submitted(each);
}

export function send(url: string, options?: SendOptions): Promise<SendResult> {
  return sendWith(actions, url, options);
}
