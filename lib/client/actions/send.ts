import { contains, isElement, queryAll } from '../dom.js';
import type { Submission } from '../exchange/submission.js';
import { type Field, FIELD, groupOf, valueOf } from '../merge/fields.js';
import type { SendOptions, SendResult } from '../public-types.js';
import { turbo } from '../turbo/api.js';
import { takeBackChoices } from './autosave.js';
import { holdsText } from './emptied-form.js';
import type { FormlessRequest } from './formless.js';
import { complain } from './parts.js';
import type { Actions } from './pending-submissions.js';
import { ScriptChange } from './script-change.js';

type Fields = FormlessRequest['fields'];

/** It resolves when the page shows the result. */
export function sendWith(
  { parts, changes, submissions, formless }: Actions,
  url: string,
  { method: given = 'post', body = {}, pending: changed }: SendOptions = {},
): Promise<SendResult> {
  const method = String(given).toLowerCase();
  if (!/^(post|put|patch|delete)$/.test(method))
    throw new TypeError(`send: the method must be post, put, patch or delete, but got "${given}".`);
  if (changed !== undefined && !isElement(changed))
    throw new TypeError('send: "pending" must be an element in the page.');
  // The page may have moved on while this script was loading, and Turbo may have cached the change.
  const isLeftBehind = !!changed && !contains(document.body, changed);
  const pending = isLeftBehind ? undefined : changed;
  if (isLeftBehind) {
    complain('send: "pending" is not in the page, so the page will be refreshed.', changed);
    turbo().cache.clear();
  }
  const fields = Symbol.iterator in body ? [...(body as FormData)] : fieldsOf(body);
  const choices = pending ? choicesSentFrom(pending, fields) : [];
  const values = choices.map((field) => [field, valueOf(field)] as const);
  const restoreView = parts.merger.saveViewState(document.body);
  const change = pending && new ScriptChange(pending, parts.merger.context, changes);
  if (change) changes.add(change);
  restoreView();

  return new Promise((resolve) => {
    const track = (submission: Submission): void => {
      for (const [field, value] of values) submission.values.set(field, value);
      submission.isOvertaken ||= isLeftBehind;
      submissions.track(submission, {
        keepsDialog: true,
        changes: change ? [change] : [],
        places: pending ? [pending] : [],
        failed: () => takeBackChoices(submission, parts),
        settled: (ok) =>
          queueMicrotask(() => resolve({ ok, status: submission.response?.status ?? 0 })),
      });
    };
    if (formless.submit({ url, method, fields, place: pending, key: url }, track)) return;
    if (change) changes.drop(change);
    resolve({ ok: false, status: 0 });
  });
}

/** A box that the user has just ticked, or whose name is sent, is part of the change and not unsaved input. */
function choicesSentFrom(pending: Element, fields: Fields): Field[] {
  const all = [pending, ...queryAll(FIELD, pending)].filter((each) =>
    each.matches(FIELD),
  ) as Field[];
  const choices = all.filter((field) => !holdsText(field));
  const focused = choices.filter((field) => field === document.activeElement);
  const named = choices.filter((field) => fields.some(([name]) => name === field.name));
  return (focused[0] ? focused : named).flatMap(groupOf);
}

function fieldsOf(value: unknown, name = ''): Fields {
  if (value === undefined) return [];
  if (value instanceof Blob) return [[name, value]];
  if (value instanceof Date) return [[name, value.toISOString()]];
  if (value === null || typeof value !== 'object') return [[name, `${(value as string) ?? ''}`]];
  return Object.entries(value).flatMap(([key, inner]) => {
    const isPlainItem =
      Array.isArray(value) && (typeof inner !== 'object' || inner instanceof Blob);
    return fieldsOf(inner, name ? `${name}[${isPlainItem ? '' : key}]` : key);
  });
}
