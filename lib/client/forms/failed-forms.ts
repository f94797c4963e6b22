import { contains, on, parsePage } from '../dom.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Submission } from '../exchange/submission.js';
import { counterpartOf } from '../merge/form-counterpart.js';
import type { Merger } from '../merge/merger.js';
import { isPage, type Plan, type Renderer } from '../render/renderer.js';
import { needsFullLoad, type ResponseEvent } from '../turbo/api.js';
import { ErrorNotices } from './error-notice.js';
import type { LoadErrors } from './errors.js';

/**
 * Prevents the response to a failed form from discarding the user's input, and focuses the first
 * error.
 */
export class FailedForms {
  readonly #merger: Merger;
  readonly #notices = new ErrorNotices();
  readonly #told = new WeakSet<Submission>();
  readonly #loadErrors: LoadErrors;
  /** The submission that is the user's last action. The failure of any other leaves the focus alone. */
  #latest?: Submission;

  constructor(merger: Merger, loadErrors: LoadErrors) {
    this.#loadErrors = loadErrors;
    this.#merger = merger;
  }

  start(exchanges: Exchanges, renderer: Renderer): void {
    this.#notices.start(exchanges);
    on(window, 'input', () => (this.#latest = undefined), true);
    exchanges.on('submit', (submission) => (this.#latest = submission));
    exchanges.on('response', (exchange, event) => this.#filterResponse(exchange, event));
    exchanges.on('error', (exchange) => {
      if (exchange instanceof Submission)
        this.#tell(exchange, 'The server could not be reached. Please try again.');
    });
    exchanges.on('end', (exchange) => {
      if (
        exchange instanceof Submission &&
        (exchange.lostText || !exchanges.order.nextAfter(exchange))
      )
        this.#rescueText(exchange);
    });
    renderer.on('render', (plan) => isPage(plan) || this.#frameRendered(plan));
    exchanges.on('end', async (exchange) => {
      const { hasFailed, isRendered, isStream, isInPlace, element } = exchange;
      if (!hasFailed || !(isRendered || isStream) || isInPlace) return;
      const errors = await this.#loadErrors();
      // The timeout lets Turbo scroll to the top first.
      setTimeout(() => exchange === this.#latest && errors?.focusFirstError(element!));
    });
  }

  /** A frame beside the form may show its errors. */
  #frameRendered({ target: frame, exchange }: Plan): void {
    if (exchange?.hasFailed && !frame.contains(exchange.element!))
      this.#merger.formFailed(exchange.element!, [...frame.childNodes]);
  }

  /** Keeps Turbo from rendering a failed response if that would lose input. An app that cancels the event shows the error in its own way. */
  #filterResponse(submission: Exchange, event: ResponseEvent): void {
    if (!(submission instanceof Submission)) return;
    const { isOvertaken, isPending, isStream, hasFailed, lostText } = submission;
    if (isStream && hasFailed && (isOvertaken || lostText)) void this.#showNotice(submission);
    if (event.defaultPrevented) return;
    if (submission.isTurnedAway && (isOvertaken || isPending)) {
      event.preventDefault();
      return this.#tell(submission, 'You are signed out, so this was not saved.');
    }
    if (!hasFailed) return void this.#showMissedAlerts(submission);
    if (this.#needsNotice(submission)) {
      event.preventDefault();
      void this.#showNotice(submission);
    } else if (submission.html)
      Object.defineProperty(event.detail.fetchResponse, 'responseHTML', {
        value: Promise.resolve(submission.html),
      });
  }

  async #showNotice(submission: Submission): Promise<void> {
    const { element: form, response, text } = submission;
    const { status } = response!;
    this.#told.add(submission);
    const errors = await this.#loadErrors();
    const message =
      errors?.errorMessage(response!, text) || `The server answered with the error ${status}.`;
    this.#tell(submission, message + ((status === 413 && errors?.focusLargestField(form)) || ''));
  }

  async #showMissedAlerts(submission: Submission): Promise<void> {
    if (!submission.isOvertaken || !submission.html.includes('turbo_flash')) return;
    for (const alert of (await this.#loadErrors())?.flashAlertsIn(submission.html) ?? [])
      this.#notices.show(submission, alert);
  }

  #tell(submission: Submission, message: string): void {
    const { element: form, isOvertaken, lostText } = submission;
    const isLeaving = isOvertaken || !form.isConnected;
    const text = lostText || (isLeaving ? this.#merger.sent.unsavedTextOf(form) : '');
    this.#told.add(submission);
    this.#notices.show(submission, message, text);
  }

  /** The page no longer holds text that was not saved, as when a response has taken the form out. */
  #rescueText(submission: Submission): void {
    const { element: form, isSafe, isTurnedAway, isOvertaken, hasFailed } = submission;
    const isSafelyKept = form.isConnected || isSafe || isTurnedAway || (isOvertaken && !hasFailed);
    const text = submission.lostText || (!isSafelyKept && this.#merger.sent.unsavedTextOf(form));
    if (text && !this.#told.has(submission))
      this.#notices.show(submission, 'This text was not saved.', text);
  }

  /**
   * Whether to show a notice instead of the response. That is the case if Turbo would render
   * nothing, or would discard unsaved input or the user's other actions.
   */
  #needsNotice(submission: Submission): boolean {
    const { html, element: form, renderingFrameId: frameId, response, isHurried } = submission;
    const page = parsePage(html);
    const [live, next] = [document, page].map((each) =>
      frameId ? each.getElementById(frameId) : each.body,
    );
    if (!live || !html || submission.isOvertaken || submission.lostText) return true;
    if (submission.keepsPage) return true;
    if (!isHurried && !this.#merger.hasUnsavedInput(live))
      return !next && this.#merger.hasUnsavedInput(form);
    // Turbo renders these with a new `<head>` or a full page load, so they cannot be merged.
    if (!frameId && (response!.status >= 500 || needsFullLoad(page))) return true;
    return !(next && contains(live, form) && counterpartOf(form, next));
  }
}
