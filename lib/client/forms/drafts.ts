import { on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import type { Submission } from '../exchange/submission.js';
import { type Field, isField, valueOf } from '../merge/fields.js';
import { kindOf } from '../merge/identity.js';
import type { Merger } from '../merge/merger.js';
import type { LoadErrors } from './errors.js';

type FrameMissingEvent = CustomEvent<{ response: Response; visit: (to: Response) => void }>;
export type Draft = [key: string, value: string, savedAt: number];

export const DRAFTS = 'turbo-live drafts';

/**
 * When a submission is redirected to a login page, this stores the page's input for the tab. It is
 * entered again when its form comes back.
 */
export function keepDraftsThroughLogin(
  exchanges: Exchanges,
  merger: Merger,
  loadErrors: LoadErrors,
): void {
  exchanges.on('response', (exchange) => {
    if (!(exchange as Submission).isTurnedAway) return;
    const fields = merger.editedElements().filter(isField);
    const drafts = fields
      .filter(({ form, type }) => form && !/password|file/.test(type))
      .map((field): Draft => [draftKeyOf(field), valueOf(field), Date.now()]);
    withStorage((storage) => storage.setItem(DRAFTS, JSON.stringify(drafts)));
  });
  // A login page has no such frame, and Turbo would only write "Content missing".
  on(window, 'turbo:frame-missing', (event: FrameMissingEvent) => {
    const { response, visit } = event.detail;
    const submission = exchanges.of(response) as Submission | undefined;
    if (event.defaultPrevented || !submission?.isTurnedAway) return;
    event.preventDefault();
    visit(response);
  });
  const enter = (): void =>
    withStorage(
      async (storage) => storage.getItem(DRAFTS) && (await loadErrors())?.enterDrafts(merger),
    );
  enter();
  on(window, 'turbo:load turbo:frame-load', enter);
}

export function draftKeyOf(field: Field): string {
  const form = field.form!;
  return [form.hasAttribute('action') || location.pathname, kindOf(form), kindOf(field)].join();
}

function withStorage(use: (storage: Storage) => unknown): void {
  try {
    use(sessionStorage);
  } catch {
    // The browser blocks it, or it is full.
  }
}
