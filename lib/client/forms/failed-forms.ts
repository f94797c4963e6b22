import { queryAll, closest, contains, matches, parsePage } from '../dom.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Submission } from '../exchange/submission.js';
import { type Field, fieldsOf, isVisible } from '../merge/fields.js';
import { counterpartOf } from '../merge/form-counterpart.js';
import type { Merger } from '../merge/merger.js';
import { isPage, type Plan, type Renderer } from '../render/renderer.js';
import { needsFullLoad, type ResponseEvent } from '../turbo/api.js';
import { errorMessage, ERROR_MESSAGES } from './error-message.js';
import { ErrorNotice } from './error-notice.js';

/**
 * The size, in characters or bytes, from which a field is named as the cause of a 413 response. If
 * all fields are smaller, the cause is their number.
 */
const LARGE_FIELD_SIZE = 1000;

/**
 * Prevents the response to a failed form from discarding the user's input, and focuses the first
 * error.
 */
export class FailedForms {
  readonly #merger: Merger;
  readonly #notice = new ErrorNotice();

  constructor(merger: Merger) {
    this.#merger = merger;
  }

  start(exchanges: Exchanges, renderer: Renderer): void {
    this.#notice.start(exchanges);
    exchanges.on('response', (exchange, event) => this.#filterResponse(exchange, event));
    exchanges.on('error', (exchange) => {
      if (exchange instanceof Submission && this.#merger.hasUnsavedInput(document.body))
        this.#notice.show(
          exchange.element,
          0,
          'The server could not be reached. Please try again.',
        );
    });
    renderer.on('render', (plan) => isPage(plan) || this.#frameRendered(plan));
    exchanges.on('end', ({ hasFailed, isRendered, isStream, element }) => {
      // The timeout lets Turbo scroll to the top first.
      if (hasFailed && (isRendered || isStream) && element!.isConnected)
        setTimeout(() => focusFirstError(element!));
    });
  }

  /** A frame beside the form may show its errors. */
  #frameRendered({ target: frame, exchange }: Plan): void {
    if (exchange?.hasFailed && !frame.contains(exchange.element!))
      this.#merger.formFailed(exchange.element!, [...frame.childNodes]);
  }

  /** Keeps Turbo from rendering a failed response if that would lose input. An app that cancels the event shows the error in its own way. */
  #filterResponse(submission: Exchange, event: ResponseEvent): void {
    if (!(submission instanceof Submission) || !submission.hasFailed || event.defaultPrevented)
      return;
    const html = retargetToOwnFrame(submission);
    if (this.#needsNotice(submission, html)) {
      event.preventDefault();
      this.#showNotice(submission);
    } else if (html !== submission.html)
      Object.defineProperty(event.detail.fetchResponse, 'responseHTML', {
        value: Promise.resolve(html),
      });
  }

  #showNotice({ element: form, response, text }: Submission): void {
    const message = errorMessage(response!, text);
    const largestFieldHint = response!.status === 413 ? focusLargestField(form) : '';
    this.#notice.show(form, response!.status, message + largestFieldHint);
  }

  /**
   * Whether to show a notice instead of the response. That is the case if the user has unsaved
   * input, and Turbo would either discard it or render nothing at all.
   */
  #needsNotice(
    { element: form, renderingFrameId: frameId, response }: Submission,
    html: string,
  ): boolean {
    const page = parsePage(html);
    const [live, next] = [document, page].map((each) =>
      frameId ? each.getElementById(frameId) : each.body,
    );
    if (!live || !this.#merger.hasUnsavedInput(live))
      return !(html && next) && this.#merger.hasUnsavedInput(form);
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

/**
 * Focuses the form's largest field, and returns a sentence that names it. The server rejects an
 * oversized body without parsing it, so it cannot say which field was too large.
 */
function focusLargestField(form: Element): string {
  const sizeOf = ({ files, value }: Field): number => files?.[0]?.size ?? value.length;
  const [field] = fieldsOf(form).sort((a, b) => sizeOf(b) - sizeOf(a));
  if (!field || sizeOf(field) < LARGE_FIELD_SIZE) return '';
  field.focus();
  return `\nThe largest field is “${field.labels?.[0]?.textContent.trim() ?? field.name}”.`;
}

function focusFirstError(form: Element): void {
  const isShown = (each: Element): boolean => !!each.textContent.trim() && isVisible(each);
  const scope = closest(form, 'dialog, turbo-frame, body')!;
  const [field] = queryAll('[aria-invalid=true]', form);
  const ownIds = field?.getAttribute('aria-describedby')?.split(' ') ?? [];
  const messages = [form, scope].flatMap((each) => queryAll(ERROR_MESSAGES, each)).filter(isShown);
  const message = messages.find(({ id }) => ownIds.includes(id)) ?? messages[0];
  const isBehindWidget = matches(field, '[type=hidden], [tabindex="-1"]');
  field?.focus({ preventScroll: true });
  // Focus the message if the field could not be focused, if a widget hides it, or if the error
  // belongs to no field.
  if (
    message &&
    (!field || isBehindWidget || !contains(field.parentNode!, document.activeElement))
  ) {
    if (!message.hasAttribute('tabindex')) message.tabIndex = -1;
    message.focus({ preventScroll: true });
  }
  const target = field?.getClientRects().length ? field : message;
  target?.scrollIntoView({ block: 'center' });
}
