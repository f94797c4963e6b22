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
  /** Whether the user has typed since the last submission. Then the focus stays where it is. */
  #isTyping = false;

  constructor(merger: Merger, loadErrors: LoadErrors) {
    this.#loadErrors = loadErrors;
    this.#merger = merger;
  }

  start(exchanges: Exchanges, renderer: Renderer): void {
    this.#notices.start(exchanges);
    on(window, 'input', () => (this.#isTyping = true), true);
    exchanges.on('submit', () => (this.#isTyping = false));
    exchanges.on('response', (exchange, event) => this.#filterResponse(exchange, event));
    exchanges.on('error', (exchange) => {
      if (exchange instanceof Submission)
        this.#tell(exchange, 'The server could not be reached. Please try again.');
    });
    exchanges.on('end', (exchange) => {
      if (exchange instanceof Submission && !exchanges.order.nextAfter(exchange))
        this.#rescueText(exchange);
    });
    renderer.on('render', (plan) => isPage(plan) || this.#frameRendered(plan));
    exchanges.on('end', async ({ hasFailed, isRendered, isStream, isAutosubmit, element }) => {
      if (!hasFailed || !(isRendered || isStream) || isAutosubmit) return;
      const errors = await this.#loadErrors();
      // The timeout lets Turbo scroll to the top first.
      setTimeout(
        () => element!.isConnected && !this.#isTyping && errors?.focusFirstError(element!),
      );
    });
  }

  /** A frame beside the form may show its errors. */
  #frameRendered({ target: frame, exchange }: Plan): void {
    if (exchange?.hasFailed && !frame.contains(exchange.element!))
      this.#merger.formFailed(exchange.element!, [...frame.childNodes]);
  }

  /** Keeps Turbo from rendering a failed response if that would lose input. An app that cancels the event shows the error in its own way. */
  #filterResponse(submission: Exchange, event: ResponseEvent): void {
    if (!(submission instanceof Submission) || event.defaultPrevented) return;
    if (!submission.hasFailed) return void this.#showMissedAlerts(submission);
    const html = retargetToOwnFrame(submission);
    if (this.#needsNotice(submission, html)) {
      event.preventDefault();
      void this.#showNotice(submission);
    } else if (html !== submission.html)
      Object.defineProperty(event.detail.fetchResponse, 'responseHTML', {
        value: Promise.resolve(html),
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
    const { element: form, isOvertaken } = submission;
    const isLeaving = isOvertaken || !form.isConnected;
    this.#told.add(submission);
    this.#notices.show(submission, message, isLeaving ? this.#merger.sent.unsavedTextOf(form) : '');
  }

  /** A response has taken the form out of the page, with text that was not saved. */
  #rescueText(submission: Submission): void {
    const { element: form, isSafe, isTurnedAway, isOvertaken, hasFailed } = submission;
    if (form.isConnected || isSafe || isTurnedAway || (isOvertaken && !hasFailed)) return;
    const text = !this.#told.has(submission) && this.#merger.sent.unsavedTextOf(form);
    if (text) this.#notices.show(submission, 'This text was not saved.', text);
  }

  /**
   * Whether to show a notice instead of the response. That is the case if Turbo would render
   * nothing, or would discard unsaved input or the user's other actions.
   */
  #needsNotice(
    { element: form, renderingFrameId: frameId, response, isHurried, isOvertaken }: Submission,
    html: string,
  ): boolean {
    const page = parsePage(html);
    const [live, next] = [document, page].map((each) =>
      frameId ? each.getElementById(frameId) : each.body,
    );
    if (!live || !html || isOvertaken) return true;
    if (!isHurried && !this.#merger.hasUnsavedInput(live))
      return !next && this.#merger.hasUnsavedInput(form);
    // Turbo renders these with a new `<head>` or a full page load, so they cannot be merged.
    if (!frameId && (response!.status >= 500 || needsFullLoad(page))) return true;
    return !(next && contains(live, form) && counterpartOf(form, next));
  }
}

/**
 * Gives the frame in the response the id of the form's own frame. Turbo renders a failed submission
 * there, but the server only knows the id of the frame that the form targets.
 */
function retargetToOwnFrame({ html, response, frameId, renderingFrameId }: Submission): string {
  if (!html || frameId === renderingFrameId || !response!.headers.has('Turbo-Cursor')) return html;
  const page = parsePage(html);
  const target = page.getElementById(frameId!);
  if (!target || page.getElementById(renderingFrameId!)) return html;
  target.id = renderingFrameId!;
  return page.documentElement.outerHTML;
}
