export interface StreamElement extends HTMLElement {
  readonly action: string | null;
  readonly targetElements: Element[];
}

export type Render = (element: StreamElement) => unknown;
export type StreamEvent = CustomEvent<{ newStream: StreamElement; render: Render }>;

/** What this package uses of Turbo. `currentVisit` and `recentRequests` are not in its handbook. */
interface TurboGlobal {
  StreamActions: Record<string, ((this: StreamElement) => void) | undefined>;
  cache: { clear(): void };
  navigator: { currentVisit?: object };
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

/** Waits as Turbo does before it performs a stream action, so both run in the order asked. */
export function nextRepaint(callback: () => void): void {
  if (document.hidden) setTimeout(callback);
  else requestAnimationFrame(callback);
}
