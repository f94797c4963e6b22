import { contains, matches, on, parseFragment, parsePage, queryAll } from '../dom.js';
import type { Submission } from '../exchange/submission.js';
import { counterpartOf } from '../merge/form-counterpart.js';
import type { FormlessSubmissions } from './formless.js';
import type { ActionParts } from './parts.js';
import type { Change, PendingChanges } from './pending-changes.js';

/** What a submission has done in advance. */
export interface Advance {
  readonly changes: readonly Change[];
  /** The elements whose content changes. Unless the response draws them all, a refresh does. */
  readonly places: readonly Element[];
  /** It is one edit among many, so a dialog around it stays open, wherever the response leads. */
  readonly keepsDialog?: boolean;
  /** Called once the changes are gone, before the failure is shown. */
  failed?(): void;
  /** Called when the page shows the result. */
  settled?(ok: boolean): void;
}

/** What a use of pending changes works with. */
export interface Actions {
  readonly parts: ActionParts;
  readonly changes: PendingChanges;
  readonly submissions: PendingSubmissions;
  readonly formless: FormlessSubmissions;
}

interface Tracked {
  readonly advances: Advance[];
  /** The query of its page or frame when it was made. */
  readonly search: string;
  ok?: boolean;
  /** Its page was rendered anew while it was under way. */
  isOutrun?: boolean;
}

/** Ends each submission's pending changes: at once if it fails, and otherwise when the page shows its result. */
export class PendingSubmissions {
  readonly #tracked = new Map<object, Tracked>();
  readonly #parts: ActionParts;
  readonly #changes: PendingChanges;

  constructor(parts: ActionParts, changes: PendingChanges) {
    this.#parts = parts;
    this.#changes = changes;
  }

  start(): void {
    const { exchanges, renderer } = this.#parts;
    exchanges.on('answer', (exchange) => this.#answered(exchange as Submission));
    exchanges.on('settle', (submission) => this.#settled(submission));
    renderer.on('render', () => {
      for (const [submission, tracked] of this.#tracked)
        tracked.isOutrun ||= !!(submission as Submission).id && tracked.ok === undefined;
    });
    on(window, 'beforeunload', (event) => {
      if ([...this.#tracked.values()].some(({ ok }) => ok === undefined)) event.preventDefault();
    });
  }

  /** The changes have to be shown already. */
  track(submission: Submission, advance: Advance): void {
    const { search } = new URL(submission.frame?.getAttribute('src') ?? '', location.href);
    const tracked = this.#tracked.get(submission) ?? { advances: [], search };
    tracked.advances.push(advance);
    this.#tracked.set(submission, tracked);
    submission.isPending = true;
  }

  #answered(submission: Submission): void {
    const tracked = this.#tracked.get(submission);
    if (!tracked || tracked.ok !== undefined) return;
    const { response, isTurnedAway } = submission;
    tracked.ok = !!response?.ok && !isTurnedAway;
    if (tracked.ok) return this.#succeeded(submission, tracked);
    this.#drop(tracked);
    for (const advance of tracked.advances) advance.failed?.();
    submission.keepsPage = !showsOwnForm(submission);
    // It may have been saved after all, or refused because the page is behind.
    const isSignedOut = isTurnedAway || response?.status === 401;
    submission.needsRefresh = !!submission.id && !isSignedOut && response?.status !== 422;
  }

  #succeeded(submission: Submission, tracked: Tracked): void {
    // A redirect that knows nothing of the page's filter, or of how far its list has grown, would undo that.
    const [next, shown] = [submission.response!.url, submission.place].map(
      (url) => new URL(url).search,
    );
    if (
      submission.html &&
      submission.staysInPlace &&
      next !== shown &&
      (!next || next === tracked.search)
    )
      submission.isOvertaken = true;
    const isInDialog = matches(submission.frame, '[data-turbo-dialog] > turbo-frame');
    if (isInDialog && tracked.advances.some(({ keepsDialog }) => keepsDialog))
      submission.isOvertaken = true;
    this.#changes.lift();
    const places = tracked.advances.flatMap((advance) => advance.places);
    submission.needsRefresh ||=
      !places.every(drawnBy(submission)) || (submission.isStream && !!tracked.isOutrun);
  }

  #settled(submission: Submission): void {
    this.#answered(submission); // One that was aborted has had no answer.
    const tracked = this.#tracked.get(submission);
    if (!tracked) return;
    this.#tracked.delete(submission);
    this.#drop(tracked);
    for (const advance of tracked.advances) advance.settled?.(!!tracked.ok);
  }

  #drop({ advances }: Tracked): void {
    for (const change of advances.flatMap(({ changes }) => changes)) this.#changes.drop(change);
  }
}

/**
 * Whether a failure's page is the form's own, with its errors. An error page may have the form too, in
 * its layout. A page for creating or editing has one with the same action, that does nothing in advance.
 */
function showsOwnForm({ response, html, element }: Submission): boolean {
  if (![400, 409, 422].includes(response?.status ?? 0)) return false;
  const form = counterpartOf(element, parsePage(html).body);
  return (
    matches(form, '[data-turbo-autosubmit]') || !!form?.querySelector('[data-turbo-optimistic]')
  );
}

/** Returns a test for whether a successful response brings an element's new content. */
function drawnBy({ html, text, frame, isStream }: Submission): (place: Element) => boolean {
  if (html) return (place) => !frame || contains(frame, place);
  const streams = isStream ? queryAll('turbo-stream', parseFragment(text)) : [];
  return (place) =>
    streams.some((stream) => {
      const action = stream.getAttribute('action') ?? '';
      return (
        action === 'redirect' ||
        targetsOf(stream).some((target) =>
          /^(replace|update|remove)$/.test(action)
            ? contains(target, place)
            : containerOf(action, target) === place,
        )
      );
    });
}

export function targetsOf(stream: Element): Element[] {
  const [id, selector] = [stream.getAttribute('target'), stream.getAttribute('targets')];
  try {
    return id ? [document.getElementById(id) ?? []].flat() : queryAll(selector ?? '');
  } catch {
    return []; // The selector is missing or invalid.
  }
}

/** The element that gets new children from an action, if that is one which inserts. */
export function containerOf(action: string, target: Element): Element | undefined {
  if (/^(append|prepend)$/.test(action)) return target;
  return /^(before|after)$/.test(action) ? (target.parentElement ?? undefined) : undefined;
}
