import { closest } from '../dom.js';
import { type FetchRequest, turbo } from '../turbo/api.js';
import { recentRequestIds } from '../turbo/internals.js';
import { Exchange } from './exchange.js';

/** The exchange of a form. The client makes the request itself, and hands Turbo the response. */
export class Submission extends Exchange {
  declare readonly element: HTMLFormElement;
  /** The text of a page or of an error, which is read before Turbo gets to see it. */
  text = '';
  /** Turbo renders a failed submission in the form's own frame, even if the form targets another. */
  readonly #ownFrameId?: string;
  readonly #request: FetchRequest;

  constructor(form: HTMLFormElement, request: FetchRequest) {
    super({ element: form, frameId: request.fetchOptions.headers['Turbo-Frame'] });
    this.#request = request;
    this.#ownFrameId = this.frameId && closest(form, 'turbo-frame')?.id;
  }

  override get isSafe(): boolean {
    return this.#request.isSafe;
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

  get html(): string {
    return this.response && isHtml(this.response) ? this.text : '';
  }

  async send(): Promise<Response> {
    const { url, fetchOptions } = this.#request;
    const responding = turbo().fetch(url.href, fetchOptions);
    this.id = recentRequestIds().pop();
    const response = await responding;
    if (!response.ok || isHtml(response)) this.text = await response.clone().text();
    return (this.response = response);
  }
}

function isHtml({ headers }: Response): boolean {
  return /html/.test(headers.get('Content-Type') ?? '');
}
