import { matches, on } from '../dom.js';
import type { Field } from '../merge/fields.js';
import type { Merger } from '../merge/merger.js';
import { turbo } from '../turbo/api.js';
import type { Exchange } from './exchange.js';
import type { Submission } from './submission.js';

/**
 * Decides what happens when submissions are under way together. Those of one form are sent one after
 * another. Of the responses that navigate, the user's last action wins.
 */
export class SubmissionOrder {
  /** Those whose result the page does not show yet, oldest first, each with the function that says that it does. */
  readonly #open = new Map<Submission, () => void>();
  readonly #settled = new WeakMap<Submission, Promise<void>>();
  /** For each submission: those that the user has made before its response came. */
  readonly #later = new WeakMap<Submission, Submission[]>();
  readonly #merger: Merger;

  constructor(merger: Merger) {
    this.#merger = merger;
  }

  start(): void {
    // Turbo disables the button, and a browser then ignores Enter.
    on(window, 'keydown', ({ key, target }: KeyboardEvent) => {
      const field = target as Field;
      const last = key === 'Enter' && matches(field, 'input') && this.#lastOf(field.form);
      if (last && last.ofTurbo.submitter && last.values.get(field) !== field.value)
        turbo().config.forms.submitter.afterSubmit(last.ofTurbo.submitter);
    });
  }

  get open(): Submission[] {
    return [...this.#open.keys()];
  }

  #lastOf(form: Element | null): Submission | undefined {
    return this.open.filter(({ element }) => element === form).pop();
  }

  /** The submission of the same form that waits for this one. */
  nextAfter(submission: Submission): Submission | undefined {
    return this.#later.get(submission)?.find(({ element }) => element === submission.element);
  }

  /** Returns a promise if the submission has to wait before it is sent. */
  add(submission: Submission): Promise<void> | undefined {
    const previous = this.#lastOf(submission.element);
    for (const earlier of this.open) this.#later.get(earlier)!.push(submission);
    this.#later.set(submission, []);
    this.#settled.set(submission, new Promise((resolve) => this.#open.set(submission, resolve)));
    if (previous?.isSafe) previous.abort();
    return previous && !previous.isSafe ? this.#follow(previous, submission) : undefined;
  }

  /** Called when a submission is sent, or the user has begun a visit or a frame's navigation. */
  began(exchange: Exchange): void {
    for (const other of this.open) {
      const isSamePlace = !exchange.frameId || exchange.frameId === other.frameId;
      if (other === exchange || other.isEnded) continue;
      if (!this.#open.has(exchange as Submission)) other.isOvertaken ||= isSamePlace;
      else if (other.id && (isSamePlace || !other.frameId))
        other.overlaps = (exchange as Submission).overlaps = true;
    }
  }

  /** A response that leaves the page waits for the later submissions, since one of them may navigate too. */
  async waitForLater(submission: Submission): Promise<void> {
    this.#locate(submission);
    for (const later of submission.navigates ? this.#later.get(submission)! : [])
      if (later.id) await later.ended;
  }

  /** Called right before Turbo gets the response. */
  judge(submission: Submission): void {
    const { frameId, response, hasFailed, isSafe } = submission;
    const ended = this.#later.get(submission)!.filter((each) => each.isEnded && each.response);
    const rivals = ended.filter(
      (each) => each.frameId === frameId && (each.html || each.hasFailed),
    );
    const isGone = !this.#locate(submission);
    // It would only show the same page again, and may lack what a later response has changed.
    const isOutdated = response!.redirected && response!.url === submission.place && ended[0];
    submission.isOvertaken ||=
      isGone ||
      rivals.some((each) => each.navigates) ||
      (!hasFailed && (!!rivals[0] || (!isSafe && !!isOutdated)));
  }

  settle(submission: Submission): void {
    this.#open.get(submission)?.();
    this.#open.delete(submission);
  }

  /** Notes the URL of the submission's page or frame. Returns false if that frame has left the page. */
  #locate(submission: Submission): boolean {
    const { frame } = submission;
    submission.place = new URL(frame?.getAttribute('src') ?? '', location.href).href.split('#')[0]!;
    return !frame || frame.isConnected;
  }

  /** The fields still held the earlier submission's text, and hidden values that its response may change. */
  async #follow(previous: Submission, submission: Submission): Promise<void> {
    const { element: form, values, ofTurbo } = submission;
    const merger = this.#merger;
    const captured = new Map(values);
    const serverValueOf = (field: Element): unknown => merger.serverAttributeOf(field, 'value');
    const hidden = [...values.keys()].filter(
      (field) => matches(field, '[type=hidden]') && serverValueOf(field) === values.get(field),
    );
    if (!previous.isEnded && previous.ofTurbo.submitter === ofTurbo.submitter)
      ofTurbo.originalSubmitText = previous.ofTurbo.originalSubmitText;
    const warn = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', warn);
    await previous.ended;
    if (merger.isAwaitingReset(form)) await this.#settled.get(previous);
    removeEventListener('beforeunload', warn);

    // Both texts would be saved as one. They stay in the form, or in a notice.
    const isUnclear = !previous.response?.ok || previous.navigates;
    if (isUnclear && !submission.isInPlace && merger.sent.repeatsSentText(values))
      return submission.abort();
    for (const field of hidden) values.set(field, (serverValueOf(field) ?? '') as string);
    for (const [field, value] of values)
      if (value !== captured.get(field)) submission.setValue(field as Field, value);
    form.setAttribute('aria-busy', 'true');
  }
}
