/** Over HTTP/1.1 a browser has six connections to a host, for all its tabs. */
const MAX_EVENT_STREAMS = 3;

interface Note {
  /** The fingerprint of the credentials that the tab has just seen. Empty if it does not know. */
  visitor?: string;
  /** The tab that wants an event stream, or no longer does. */
  tab?: number;
  wants?: boolean;
}

export interface TabListener {
  onVisitor(visitor: string): void;
  onCrowded(): void;
}

/** What the tabs of one site tell each other. */
export class Tabs {
  readonly #listener: TabListener;
  readonly #id = Math.random();
  /** Tabs that asked for an event stream after this one. */
  readonly #newer = new Set<number>();
  #channel?: BroadcastChannel;
  #wants = false;
  #told?: string;

  constructor(listener: TabListener) {
    this.#listener = listener;
  }

  /** Whether the event streams belong to other tabs. */
  get isCrowded(): boolean {
    return this.#wants && this.#newer.size >= MAX_EVENT_STREAMS;
  }

  start(): void {
    this.#channel ??= new BroadcastChannel('turbo-live');
    this.#channel.onmessage = ({ data: { visitor, tab, wants } }: MessageEvent<Note>) => {
      if (visitor !== undefined) this.#listener.onVisitor(visitor);
      else if (wants) this.#newer.add(tab!);
      else this.#newer.delete(tab!);
      if (wants && this.isCrowded) this.#listener.onCrowded();
    };
  }

  /** A message would drop the page from the browser's back-forward cache. */
  stop(): void {
    this.wantEventStream(false);
    this.#channel?.close();
    this.#channel = undefined;
  }

  get hasToldVisitor(): boolean {
    return this.#told !== undefined;
  }

  tellVisitor(visitor: string): void {
    if (visitor !== this.#told) this.#channel?.postMessage({ visitor });
    this.#told = visitor;
  }

  wantEventStream(wants: boolean): void {
    const [page] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
    if (wants === this.#wants || /^h[23]/.test(page?.nextHopProtocol ?? '')) return;
    this.#wants = wants;
    this.#newer.clear();
    this.#channel?.postMessage({ tab: this.#id, wants });
  }
}
