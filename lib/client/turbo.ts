export interface StreamElement extends HTMLElement {
  readonly action: string | null;
  readonly targetElements: Element[];
}

export type Render = (element: StreamElement) => unknown;
export type StreamEvent = CustomEvent<{ newStream: StreamElement; render: Render }>;

export type ResponseEvent = CustomEvent<{
  fetchResponse: { statusCode: number; header(name: string): string | null };
}>;

export interface Visit {
  willRender: boolean;
  response?: { responseHTML?: string };
  timingMetrics: { requestEnd?: number };
  fail(): void;
}

/** What this package uses of Turbo. `currentVisit` and `recentRequests` are not in its handbook. */
interface TurboGlobal {
  StreamActions: Record<string, ((this: StreamElement) => void) | undefined>;
  cache: { clear(): void };
  navigator: { currentVisit?: Visit };
  session: { recentRequests: Set<string> };
  renderStreamMessage(html: string): void;
  visit(url: string, options: object): void;
}

export const { Turbo } = window as unknown as { Turbo: TurboGlobal };

export function on<E extends Event>(
  target: EventTarget,
  name: string,
  listener: (event: E) => void,
): void {
  target.addEventListener(name, listener as EventListener);
}

/** Hands streams to Turbo. `first` sees each element's event before any listener of the app. */
export function renderStreams(html: string, first: (event: StreamEvent) => void): void {
  addEventListener('turbo:before-stream-render', first as EventListener, true);
  Turbo.renderStreamMessage(html);
  removeEventListener('turbo:before-stream-render', first as EventListener, true);
}

/** Turbo never ends a visit that was answered with a download or a stream. */
export function isVisiting(): boolean {
  const metrics = Turbo.navigator.currentVisit?.timingMetrics;
  return !!metrics && Date.now() - (metrics.requestEnd ?? Infinity) < 3000;
}

/** Waits as Turbo does before it performs a stream action, so both run in the order asked. */
export function nextRepaint(callback: () => void): void {
  if (document.hidden) setTimeout(callback);
  else requestAnimationFrame(callback);
}
