// All that this package uses of Turbo. What is not in its handbook is marked as such.

export interface StreamElement extends HTMLElement {
  readonly action: string;
  readonly targetElements: Element[];
  readonly templateElement: HTMLTemplateElement;
}

export type Render = (element: StreamElement) => unknown;
export type StreamEvent = CustomEvent<{ newStream: StreamElement; render: Render }>;
export type RenderEvent = CustomEvent<{ newBody: HTMLElement; render: RenderElement }>;
export type RenderElement = (current: Element, next: Element) => unknown;

export interface FetchResponse {
  readonly response: Response;
  readonly location: URL;
  readonly isHTML: unknown;
  readonly responseHTML: Promise<string | undefined>;
}

export type ResponseEvent = CustomEvent<{ fetchResponse: FetchResponse }>;
export type SubmissionEvent = CustomEvent<{
  formSubmission: { formElement: HTMLFormElement; isSafe: boolean };
  fetchResponse?: FetchResponse;
}>;

interface Visit {
  location: URL;
  willRender: boolean;
  snapshotCached: boolean;
  response?: { responseHTML?: string };
  timingMetrics: { requestEnd?: number };
}

interface Snapshot {
  isVisitable: boolean;
  refreshMethod: string | null;
  headSnapshot: { trackedElementSignature: string };
}

interface TurboGlobal {
  StreamActions: Record<string, ((this: StreamElement) => void) | undefined>;
  cache: { clear(): void };
  fetch(url: URL, options: RequestInit): Promise<Response>;
  morphChildren(current: Element, next: ParentNode): void;
  renderStreamMessage(html: string): void;
  visit(url: string, options?: object): void;
  // Not in the handbook:
  PageSnapshot: { fromDocument(page: Document): Snapshot };
  navigator: {
    currentVisit?: Visit;
    formSubmission?: object;
    startVisit(url: URL, restorationId: undefined, options: object): void;
  };
  session: {
    applicationAllowsVisitingLocation(url: URL): boolean;
    recentRequests: Set<string>;
    view: { lastRenderedLocation: URL; renderer?: { willRender: boolean } };
    streamObserver: {
      receiveMessageHTML(html: string): void;
      receiveMessageResponse(response: FetchResponse): unknown;
    };
  };
}

export const { Turbo } = window as unknown as { Turbo: TurboGlobal };

export function on<E extends Event>(
  target: EventTarget,
  names: string,
  listener: (event: E) => unknown,
  capture = false,
): void {
  for (const name of names.split(' ')) {
    target.addEventListener(name, listener as EventListener, capture);
  }
}

export function all<E extends Element = HTMLElement>(
  selector: string,
  root: ParentNode = document,
): E[] {
  return [...root.querySelectorAll<E>(selector)];
}

/** Turbo never ends a visit that was answered with a download or a stream. */
export function isVisiting(): boolean {
  const metrics = Turbo.navigator.currentVisit?.timingMetrics;
  return !!metrics && Date.now() - (metrics.requestEnd ?? Infinity) < 3000;
}

/** Turbo also announces a render for a visit that only changes the URL, as after a redirect. */
export function isRenderingBody(): boolean {
  return Turbo.session.view.renderer?.willRender !== false;
}

/** The id of the request that Turbo sent last. */
export function lastRequestId(): string {
  return [...Turbo.session.recentRequests].pop()!;
}
