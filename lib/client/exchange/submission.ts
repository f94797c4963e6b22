import { closest } from '../dom.js';
import type { Field } from '../merge/fields.js';
import type { FormValues } from '../merge/sent-input.js';
import { type FormSubmission, turbo } from '../turbo/api.js';
import { isSuperseded, recentRequestIds } from '../turbo/internals.js';
import { Exchange } from './exchange.js';

/** The exchange of a form. The client makes the request itself, and hands Turbo the response. */
export class Submission extends Exchange {
  declare readonly element: HTMLFormElement;
  readonly ofTurbo: FormSubmission;
  /** The frame that is to render the response. */
  readonly frame: Element | null;
  /** What the form held. If the submission has to wait, the earlier one's sent text is taken out. */
  readonly values: FormValues;
  /** The text of a page, of stream actions or of an error, which is read before Turbo gets to see it. */
  text = '';
  /** Another submission for the same page or frame was under way, so each response may lack the other's change. */
  overlaps = false;
  /** The user has moved on, or a later response has, so this one must not be rendered. */
  isOvertaken = false;
  /** The URL that its page or frame showed when the response came. */
  place = location.href;
  /** It was redirected to a login page. */
  isTurnedAway = false;
  /** Only a refresh can show its result. */
  needsRefresh = false;
  /** The page has shown its change in advance, and the user is not waiting for it. */
  isPending = false;
  /** It was pending, and has failed with another page than its own. */
  keepsPage = false;
  /** What it has taken out of its form, if it has failed and that cannot go back. */
  lostText = '';
  /** Turbo renders a failed submission in the form's own frame, even if the form targets another. */
  readonly #ownFrameId?: string;
  readonly #controller = new AbortController();

  constructor(ofTurbo: FormSubmission, values: FormValues) {
    const { formElement, fetchRequest } = ofTurbo;
    super({ element: formElement, frameId: fetchRequest.fetchOptions.headers['Turbo-Frame'] });
    this.ofTurbo = ofTurbo;
    this.values = values;
    this.frame = document.getElementById(this.frameId ?? '');
    this.#ownFrameId = this.frameId && closest(formElement, 'turbo-frame')?.id;
    // Turbo stops a submission when another begins, or a visit. Only the app's own stop ends this one.
    const { signal } = fetchRequest.fetchOptions;
    const stop = (): unknown => isSuperseded(ofTurbo, signal) || this.abort(signal!.reason); // guarded
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', () => queueMicrotask(stop));
  }

  override get isSafe(): boolean {
    return this.ofTurbo.fetchRequest.isSafe;
  }

  override get blocksRefresh(): boolean {
    return !this.isOvertaken && (!this.isPending || !!this.response);
  }

  override get hasFailed(): boolean {
    return this.response?.ok === false;
  }

  /** Whether the handler's own response has come, and not a proxy's error or none. */
  get isAnswered(): boolean {
    return this.isStream || (this.response?.status ?? 500) < 500;
  }

  override get renderingFrameId(): string | undefined {
    return (this.hasFailed && this.#ownFrameId) || this.frameId;
  }

  /** The response, if it is a page or a frame. */
  get html(): string {
    return this.response && isPage(this.response) ? this.text : '';
  }

  /** Whether the response is a newer version of the same page or frame, perhaps with another query. */
  get staysInPlace(): boolean {
    const { ok, url } = this.response ?? {};
    return !!ok && new URL(url!).pathname === new URL(this.place).pathname;
  }

  /** Whether it has succeeded with other content for its page or frame. */
  get navigates(): boolean {
    return !!this.html && !this.hasFailed && !this.staysInPlace;
  }

  /** Whether the user may be busy with something else by the time it fails. */
  get isHurried(): boolean {
    return this.overlaps || this.isOvertaken || this.isPending;
  }

  /** Whether the response may be a login page, or is for another frame than the one that renders it. */
  get isUnusual(): boolean {
    const { redirected, url } = this.response!;
    const { pathname } = new URL(url);
    const mayBeLogin =
      /(log|sign).?in|auth|sso|session/i.test(pathname) || /type=.?password/.test(this.text);
    return (
      this.frameId !== this.renderingFrameId ||
      (redirected && !this.isSafe && pathname !== location.pathname && mayBeLogin)
    );
  }

  abort(reason?: unknown): void {
    this.#controller.abort(reason);
  }

  throwIfAborted(): void {
    if (this.#controller.signal.aborted)
      throw new DOMException('The submission was aborted.', 'AbortError');
  }

  /** Changes what is sent for a field, if no other has its name. */
  setValue({ name }: Field, value: string): void {
    const body = this.ofTurbo.fetchRequest.fetchOptions.body as FormData | undefined;
    if (body?.getAll?.(name).length === 1) body.set(name, value);
  }

  async send(): Promise<Response> {
    const { url, fetchOptions } = this.ofTurbo.fetchRequest;
    const responding = turbo().fetch(url.href, {
      ...fetchOptions,
      signal: this.#controller.signal,
    });
    this.id = recentRequestIds().pop();
    const response = await responding;
    if (!response.ok || /html/.test(response.headers.get('Content-Type') ?? ''))
      this.text = await response.clone().text();
    this.response = response;
    return response;
  }
}

function isPage({ headers }: Response): boolean {
  return /^(text\/html|application\/xhtml)/.test(headers.get('Content-Type') ?? '');
}
