import { afterListeners, matches, on, queryAll } from '../dom.js';
import { Emitter } from '../emitter.js';
import type { Merger } from '../merge/merger.js';
import {
  type ErrorEvent,
  type RequestEvent,
  type ResponseEvent,
  type SubmissionEvent,
  turbo,
} from '../turbo/api.js';
import { currentVisit, makeCurrent, respondWith, spareAnsweredVisits } from '../turbo/internals.js';
import { keepFragment } from './responses.js';
import { Exchange } from './exchange.js';
import { SubmissionOrder } from './submission-order.js';
import { Submission } from './submission.js';

/** Turbo fires no event if it renders nothing after all, as when the app cancels the visit. */
const RENDER_WAIT = 3000;

/** Looks into an unusual response before Turbo gets it. */
type Inspect = (submission: Submission) => Promise<void>;

interface ExchangeEvents {
  /** Turbo is about to make a request, whose headers can still be changed. */
  request: [headers: Record<string, string>];
  /** The user has submitted a form. It may have to wait before it starts. */
  submit: [submission: Submission];
  start: [exchange: Exchange];
  /** The submission calls `fetch` right after this. */
  send: [submission: Submission];
  /** Its response has come, or none will. Nothing has been made of that yet. */
  answer: [exchange: Exchange];
  /** The app's listeners have seen the response. Cancelling the event keeps Turbo from rendering it. */
  response: [exchange: Exchange, event: ResponseEvent];
  /** No response has come, and the app has not cancelled Turbo's event. */
  error: [exchange: Exchange];
  end: [exchange: Exchange];
  /** The page shows the submission's result, as far as it can. */
  settle: [submission: Submission];
}

/**
 * The only listener to Turbo's request events. It makes an `Exchange` of each request, and tells the
 * rest of the client how that goes on.
 */
export class Exchanges extends Emitter<ExchangeEvents> {
  /** Those that have not ended, oldest first. Refreshes are not among them. */
  readonly active = new Set<Exchange>();
  /** Grows with each exchange that ends. */
  changeCount = 0;
  readonly order: SubmissionOrder;
  readonly #merger: Merger;
  readonly #inspect: Inspect;
  /** A page or a frame has one request at a time, so the target of Turbo's event identifies it. */
  readonly #byTarget = new WeakMap<EventTarget, Exchange>();
  /** A submission by its request, and any exchange by its response. */
  readonly #byMessage = new WeakMap<object, Exchange>();
  /** By the id of the frame, or by '' for the page. */
  readonly #awaitingRender = new Map<string, Exchange>();
  #clicked?: Element;
  /** The end of the last submission that has got its response. */
  #lastTurn?: Promise<void>;

  constructor(merger: Merger, inspect: Inspect) {
    super();
    this.#inspect = inspect;
    this.#merger = merger;
    this.order = new SubmissionOrder(merger);
  }

  start(): void {
    const listen = <E extends Event>(name: string, listener: (event: E) => unknown): void =>
      on(window, name, listener, true);
    listen('turbo:click', ({ target }) => {
      this.#clicked = target as Element;
      setTimeout(() => (this.#clicked = undefined));
    });
    listen('turbo:before-fetch-request', (event: RequestEvent) => this.#requested(event));
    listen('turbo:submit-start', (event: SubmissionEvent) => this.#submitted(event));
    listen('turbo:before-fetch-response', (event: ResponseEvent) => this.#responded(event));
    listen('turbo:fetch-request-error', (event: ErrorEvent) => this.#failed(event));
    // Without a response in it, Turbo has refused to render one that does not redirect.
    listen('turbo:submit-end', ({ detail }: SubmissionEvent) => {
      if (!('success' in detail))
        this.end(this.#byMessage.get(detail.formSubmission.fetchRequest.fetchOptions));
    });
    listen('turbo:visit', () => this.#visited());
    listen('turbo:frame-missing', ({ target }) => this.end(this.takeForRender(target as Element)));
    this.order.start();
    spareAnsweredVisits();
    // Turbo may have begun to load these before this script ran.
    for (const frame of queryAll('turbo-frame[busy]')) this.#endLater(this.#begin(frame, frame.id));
  }

  get submissions(): Submission[] {
    return [...this.active].filter((each) => each instanceof Submission);
  }

  of(response: Response): Exchange | undefined {
    return this.#byMessage.get(response);
  }

  /** The next render of its page or frame is this exchange's. */
  expectRender(exchange: Exchange): void {
    const key = exchange.renderingFrameId ?? '';
    this.end(this.#awaitingRender.get(key));
    this.#awaitingRender.set(key, exchange);
  }

  /** Returns the exchange whose response a frame, or the page, is about to render. */
  takeForRender(frame?: Element): Exchange | undefined {
    const exchange = this.#awaitingRender.get(frame?.id ?? '');
    this.#awaitingRender.delete(frame?.id ?? '');
    return exchange;
  }

  end(exchange: Exchange | undefined): void {
    if (!exchange || exchange.isEnded) return;
    exchange.end();
    if (exchange instanceof Submission) this.#merger.formEnded(exchange.values);
    if (this.active.delete(exchange)) this.changeCount++;
    this.emit('end', exchange);
  }

  settle(submission: Submission): void {
    this.order.settle(submission);
    this.emit('settle', submission);
  }

  #requested({ target, detail }: RequestEvent): void {
    const { headers, signal } = detail.fetchOptions;
    if (headers['Turbo-Frame'] === 'dialog' && queryAll('[data-turbo-dialog]')[0])
      headers['Turbo-Dialog'] = '1';
    this.emit('request', headers);
    if (headers['X-Sec-Purpose'] || headers['Turbo-Refresh']) return;
    if (matches(target, 'form')) return respondWith(detail, () => this.#send(detail.fetchOptions));
    const exchange = this.#begin(target!, headers['Turbo-Frame']);
    signal?.addEventListener('abort', () => this.end(exchange));
  }

  #begin(target: EventTarget, frameId?: string): Exchange {
    const exchange = new Exchange({ element: this.#clicked, frameId });
    this.#byTarget.set(target, exchange);
    this.end(this.takeForRender(frameId ? (target as Element) : undefined));
    return this.#add(exchange);
  }

  #add(exchange: Exchange): Exchange {
    this.active.add(exchange);
    if (exchange.element || !exchange.frameId) this.order.began(exchange);
    this.emit('start', exchange);
    return exchange;
  }

  /** A visit that restores a snapshot makes no request. */
  #visited(): void {
    const visit = currentVisit();
    if (!visit || visit.response || visit.request) return;
    this.#awaitRender(this.#begin(document.documentElement));
  }

  #submitted({ detail: { formSubmission } }: SubmissionEvent): void {
    const { formElement, fetchRequest } = formSubmission;
    const submission = new Submission(formSubmission, this.#merger.sent.capture(formElement));
    this.#byMessage.set(fetchRequest.fetchOptions, submission);
  }

  async #send(fetchOptions: object): Promise<Response> {
    const submission = this.#byMessage.get(fetchOptions) as Submission;
    this.emit('submit', submission);
    const waiting = this.order.add(submission);
    try {
      if (waiting) await waiting;
      submission.throwIfAborted();
      this.#merger.sent.send(submission.values);
      this.#add(submission);
      this.emit('send', submission);
      const response = await submission.send();
      this.#byMessage.set(response, submission);
      if (submission.isUnusual) await this.#inspect(submission);
      await this.#awaitTurn(submission);
      return response;
    } catch (error) {
      if ((error as Error).name === 'AbortError') this.end(submission);
      throw error;
    }
  }

  /** Turbo gets one response at a time, since it would cancel the render of one for the next. */
  async #awaitTurn(submission: Submission): Promise<void> {
    await this.order.waitForLater(submission);
    const previous = this.#lastTurn;
    this.#lastTurn = submission.ended;
    await previous;
    for (const { ended } of this.#awaitingRender.values()) await ended;
    submission.throwIfAborted();
    this.order.judge(submission);
    if (!submission.isOvertaken) makeCurrent(submission.ofTurbo);
  }

  #responded(event: ResponseEvent): void {
    const { fetchResponse } = event.detail;
    const { response } = fetchResponse;
    if ('isRefresh' in fetchResponse) return;
    const exchange = this.of(response) ?? this.#byTarget.get(event.target!);
    if (!exchange) return;
    exchange.response = response;
    this.#byMessage.set(response, exchange);
    this.emit('answer', exchange);
    const success = exchange instanceof Submission && response.ok && exchange;
    if (success && !success.isTurnedAway)
      this.#merger.formSucceeded(success.element, success.values, success.isSafe);
    afterListeners(event, () => {
      keepFragment(event);
      this.emit('response', exchange, event);
      if (success && success.isOvertaken && !success.isTurnedAway) {
        if (success.html) event.preventDefault();
        turbo().cache.clear();
        success.needsRefresh = !success.isSafe;
      }
      // Stream actions end their exchange once they have been applied.
      if (exchange.isStream) this.#endLater(exchange);
      else if (event.defaultPrevented || !fetchResponse.isHTML) this.end(exchange);
      else this.#awaitRender(exchange);
    });
  }

  #failed(event: ErrorEvent): void {
    const { fetchOptions } = event.detail.request;
    if (fetchOptions.headers['Turbo-Refresh']) return;
    const exchange = this.#byMessage.get(fetchOptions) ?? this.#byTarget.get(event.target!);
    if (exchange) this.emit('answer', exchange);
    afterListeners(event, () => {
      if (exchange && !event.defaultPrevented) this.emit('error', exchange);
      this.end(exchange);
    });
  }

  #awaitRender(exchange: Exchange): void {
    this.expectRender(exchange);
    this.#endLater(exchange);
  }

  #endLater(exchange: Exchange): void {
    setTimeout(() => this.end(exchange), RENDER_WAIT);
  }
}
