// The parts of Turbo's API that its reference documents. The private ones are in `internals.ts`.

export interface StreamElement extends HTMLElement {
  readonly action: string;
  readonly targetElements: Element[];
  readonly templateElement: HTMLTemplateElement;
  readonly templateContent: DocumentFragment;
}

export type Render = (element: StreamElement) => unknown;
export type StreamEvent = CustomEvent<{ newStream: StreamElement; render: Render }>;
export type RenderElement = (current: Element, next: Element) => unknown;
export type RenderEvent = CustomEvent<{
  newBody: HTMLElement;
  newFrame: HTMLElement;
  renderMethod: string;
  render: RenderElement;
  resume(): void;
}>;

export interface FetchResponse {
  readonly response: Response;
  readonly location: URL;
  readonly isHTML: unknown;
  readonly responseHTML: Promise<string | undefined>;
}

export interface FetchRequest {
  readonly url: URL;
  readonly isSafe: boolean;
  readonly fetchOptions: RequestInit & { headers: Record<string, string> };
}

export type RequestEvent = CustomEvent<Pick<FetchRequest, 'fetchOptions'>>;
export type ErrorEvent = CustomEvent<{ request: Pick<FetchRequest, 'fetchOptions'> }>;
export type ResponseEvent = CustomEvent<{ fetchResponse: FetchResponse }>;
export interface FormSubmission {
  readonly formElement: HTMLFormElement;
  readonly submitter?: HTMLElement;
  readonly fetchRequest: FetchRequest;
  /** What the submitter says again after `data-turbo-submits-with`. */
  originalSubmitText?: string;
}
export type SubmissionEvent = CustomEvent<{ formSubmission: FormSubmission }>;

export interface TurboGlobal {
  StreamActions: Record<string, ((this: StreamElement) => void) | undefined>;
  cache: { clear(): void };
  config: { forms: { submitter: { afterSubmit(submitter: Element): void } } };
  fetch(url: URL | string, options: RequestInit): Promise<Response>;
  renderStreamMessage(html: string): void;
  visit(url: string, options?: object): void;
}

/**
 * Returns `window.Turbo`. It is read on each call, because an app's own Turbo may load after this
 * script.
 */
export function turbo(): TurboGlobal {
  return (window as unknown as { Turbo: TurboGlobal }).Turbo;
}

/**
 * Wraps the final `render` function of one of Turbo's events. Listeners can read and replace
 * `render` as usual. When Turbo reads it after they have all run, it gets their function wrapped by
 * `wrap`.
 */
export function wrapFinalRender<R>(
  event: CustomEvent<{ render: R }>,
  wrap: (render: R) => R,
): void {
  let { render } = event.detail;
  Object.defineProperty(event.detail, 'render', {
    configurable: true,
    enumerable: true,
    get: () => (event.eventPhase === Event.NONE ? wrap(render) : render),
    set(value: R) {
      render = value;
    },
  });
}

/** Whether Turbo would do a full page load for this page, instead of rendering it. */
export function needsFullLoad(page: Document): boolean {
  const trackedIn = ({ head }: Document): string =>
    [...head.querySelectorAll('[data-turbo-track=reload]')]
      .map(({ outerHTML }) => outerHTML.replace(/ nonce="[^"]*"/, ''))
      .join('');
  const reload = page.querySelector('meta[name=turbo-visit-control][content=reload]');
  return !!reload || trackedIn(page) !== trackedIn(document);
}

/** Implements the `redirect` stream action. */
export function redirect(this: Element): void {
  const url = new URL(this.getAttribute('url') ?? '', document.baseURI);
  if (!/^https?:$/.test(url.protocol)) return;
  turbo().cache.clear(); // Turbo does this after a form too, because the snapshots are outdated.
  const action = url.href === location.href ? 'replace' : 'advance';
  turbo().visit(url.href, { action, shouldCacheSnapshot: false });
}
