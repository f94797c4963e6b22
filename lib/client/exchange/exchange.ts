import { matches } from '../dom.js';
import type { MergeOptions } from '../merge/merge-policy.js';

/** What an exchange starts with. */
export interface Cause {
  /** The link or the form, if the user has made the request through one. */
  readonly element?: Element;
  /** The frame that asks for the response. Without one, the whole page renders it. */
  readonly frameId?: string;
}

/** One request, from what has caused it until its response has been rendered. */
export class Exchange {
  readonly element?: Element;
  readonly frameId?: string;
  /** The highest sequence that the page showed when the request was sent. */
  sequenceAtRequest = 0;
  /** Its `X-Turbo-Request-Id`, if this client has sent it. */
  id?: string;
  response?: Response;
  readonly ended: Promise<void>;
  isEnded = false;
  isRendered = false;
  #resolve!: () => void;

  constructor({ element, frameId }: Cause) {
    this.element = element;
    this.frameId = frameId;
    this.ended = new Promise((resolve) => (this.#resolve = resolve));
  }

  /** True for anything but a form that saves. */
  get isSafe(): boolean {
    return true;
  }

  /** Whether a refresh has to wait for its end. */
  get blocksRefresh(): boolean {
    return true;
  }

  /** Whether a form's response has an error status. */
  get hasFailed(): boolean {
    return false;
  }

  /** The user goes on with what they are doing: a form submits as they type, or a list grows as they read. */
  get isInPlace(): boolean {
    return matches(this.element, '[data-turbo-autosubmit], [data-turbo-more]');
  }

  get isStream(): boolean {
    return !!this.response?.headers.get('Content-Type')?.includes('turbo-stream');
  }

  /** The frame that Turbo renders the response in. */
  get renderingFrameId(): string | undefined {
    return this.frameId;
  }

  /** Only `Exchanges` calls it. */
  end(): void {
    this.isEnded = true;
    this.#resolve();
  }
}

/** The exchange of a page or a frame that the client has fetched again by itself. */
export class Refresh extends Exchange {
  /** How to merge it. */
  readonly options: MergeOptions;

  constructor(response: Response, options: MergeOptions, frameId?: string) {
    super({ frameId });
    this.response = response;
    this.options = options;
  }
}
