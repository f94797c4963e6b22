import { on, queryAll } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import type { Submission } from '../exchange/submission.js';
import { type Field, FIELD, isField, valueOf } from '../merge/fields.js';
import { kindOf } from '../merge/identity.js';
import type { Merger } from '../merge/merger.js';
import { DRAFTS } from './stored-drafts.js';

type FrameMissingEvent = CustomEvent<{ response: Response; visit: (to: Response) => void }>;
type Draft = [key: string, value: string, savedAt: number];

const LIFETIME = 3_600_000;

/** When a submission is redirected to a login page, this stores the page's input for the tab. */
export function keepDraftsThroughLogin(exchanges: Exchanges, merger: Merger): void {
  exchanges.on('response', (exchange) => {
    if (!(exchange as Submission).isTurnedAway) return;
    const drafts = merger
      .editedElements()
      .filter(isField)
      .filter(({ form, type }) => form && !/password|file/.test(type))
      .map((field): Draft => [keyOf(field), valueOf(field), Date.now()]);
    try {
      store([...drafts, ...stored().filter(([key]) => !drafts.some(([other]) => other === key))]);
    } catch {
      // The browser blocks the storage, or it is full.
    }
  });
  // A login page has no such frame, and Turbo would only write "Content missing".
  on(window, 'turbo:frame-missing', (event: FrameMissingEvent) => {
    const { response, visit } = event.detail;
    const submission = exchanges.of(response) as Submission | undefined;
    if (event.defaultPrevented || !submission?.isTurnedAway) return;
    event.preventDefault();
    visit(response);
  });
}

/** Enters the stored drafts whose fields the page has, unless the user has typed there again. */
export function enterDrafts(merger: Merger): void {
  const fields = new Set(queryAll<Field>(FIELD).filter(({ form }) => form));
  const edited = merger.editedElements();
  const left = stored().filter(([key, value]) => {
    const field = [...fields].find((each) => keyOf(each) === key);
    if (field) fields.delete(field);
    if (field && !edited.includes(field)) merger.enter(field, value);
    return !field;
  });
  store(left);
}

function stored(): Draft[] {
  const drafts = JSON.parse(sessionStorage.getItem(DRAFTS) ?? '[]') as Draft[];
  return drafts.filter(([, , savedAt]) => Date.now() - savedAt <= LIFETIME);
}

function store(drafts: Draft[]): void {
  if (drafts[0]) sessionStorage.setItem(DRAFTS, JSON.stringify(drafts));
  else sessionStorage.removeItem(DRAFTS);
}

function keyOf(field: Field): string {
  const form = field.form!;
  return [form.hasAttribute('action') || location.pathname, kindOf(form), kindOf(field)].join();
}
