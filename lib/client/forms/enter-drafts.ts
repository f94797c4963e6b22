import { queryAll } from '../dom.js';
import { type Field, FIELD } from '../merge/fields.js';
import type { Merger } from '../merge/merger.js';
import { type Draft, draftKeyOf, DRAFTS } from './drafts.js';

const LIFETIME = 3_600_000;

/** Enters the stored drafts whose fields the page has, unless the user has typed there again. */
export function enterDrafts(merger: Merger): void {
  const stored = JSON.parse(sessionStorage.getItem(DRAFTS) ?? '[]') as Draft[];
  const fields = new Set(queryAll<Field>(FIELD).filter(({ form }) => form));
  const edited = merger.editedElements();
  const left = stored.filter(([key, value, savedAt]) => {
    if (Date.now() - savedAt > LIFETIME) return false;
    const field = [...fields].find((each) => draftKeyOf(each) === key);
    if (field) fields.delete(field);
    if (field && !edited.includes(field)) merger.enter(field, value);
    return !field;
  });
  if (left[0]) sessionStorage.setItem(DRAFTS, JSON.stringify(left));
  else sessionStorage.removeItem(DRAFTS);
}
