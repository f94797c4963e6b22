import type { Submission } from '../exchange/submission.js';
import { type Field, isField, valueOf } from '../merge/fields.js';
import { holdsText, storedValueOf } from './emptied-form.js';
import type { ActionParts } from './parts.js';
import type { PendingSubmissions } from './pending-submissions.js';

/** Makes a submission of a form that saves as the user types a pending one. The form itself shows the change. */
export function autosave(
  submission: Submission,
  parts: ActionParts,
  submissions: PendingSubmissions,
): void {
  const form = submission.element;
  // Only the last value matters, so one that is still waiting for its turn need not be sent.
  for (const earlier of parts.exchanges.order.open)
    if (earlier.element === form && earlier !== submission && !earlier.id) earlier.abort();
  submissions.track(submission, {
    changes: [],
    keepsDialog: true,
    // Stream actions are the handler's word on what else has changed. Without any, only a refresh can tell.
    get places() {
      return submission.isStream ? [] : [form];
    },
    failed: () => takeBackChoices(submission, parts),
  });
}

/** Gives the refused choices their stored values, unless the user has made others since. Text stays. */
export function takeBackChoices(submission: Submission, { merger, exchanges }: ActionParts): void {
  const { element: form, values } = submission;
  const next = exchanges.order.nextAfter(submission);
  const choices = [...values.keys()].filter(
    (field): field is Field => isField(field) && !holdsText(field) && !next?.values.has(field),
  );
  const lastSaved = merger.context.user.succeededForms.get(form);
  const stored = new Map(
    choices.map((field) => [field, lastSaved?.get(field) ?? storedValueOf(merger, field)]),
  );
  // A 422 draws the form with the refused choices, so this has to come after it.
  void submission.ended.then(() => {
    const refused = choices.filter(
      (field) => valueOf(field) === values.get(field) && valueOf(field) !== stored.get(field),
    );
    // Widgets hear of the new value through `input`, but that must not save it.
    const marker = form.getAttribute('data-turbo-autosubmit');
    form.removeAttribute('data-turbo-autosubmit');
    for (const field of refused) merger.enter(field, stored.get(field)!);
    if (marker !== null) form.setAttribute('data-turbo-autosubmit', marker);
  });
}
