import type { ServerMessage } from '../delivery/protocol.js';
import type { Frames } from './frames.js';
import type { Refreshes } from './refresh.js';
import { isBehind } from './sources.js';
import { nextRepaint, renderStreams, type StreamElement } from './turbo.js';

/** A source, as the connection was opened for it. */
export interface Listener {
  source: HTMLElement;
  readonly token: string;
  cursor: string;
  /** Set once the server has allowed it. */
  name?: string;
  refused?: string;
}

type Update = Exclude<ServerMessage, { type: 'welcome' }>;

interface Queued {
  readonly message: Update;
  readonly listeners: Listener[];
  readonly isCurrent: () => boolean;
}

/** Performs messages one batch at a time: Turbo waits differently in a hidden tab, which could reorder two. */
export class Delivery {
  /** The cursor of the message that is being performed, for a source that comes with it. */
  performing?: string;
  readonly #frames: Frames;
  readonly #refreshes: Refreshes;
  #busy = false;
  #queue: Queued[] = [];

  constructor(frames: Frames, refreshes: Refreshes) {
    this.#frames = frames;
    this.#refreshes = refreshes;
  }

  /** Queues a message, and says how many wait. */
  add(message: Update, listeners: Listener[], isCurrent: () => boolean): number {
    this.#queue.push({ message, listeners, isCurrent });
    this.#pump();
    return this.#queue.length;
  }

  #pump(): void {
    if (this.#busy || this.#queue.length === 0) return;
    this.#busy = true;
    const batch = this.#queue.filter(({ isCurrent }) => isCurrent());
    this.#queue = [];
    for (const delivery of batch) this.#perform(delivery);
    nextRepaint(() => {
      this.#busy = false;
      this.performing = undefined;
      this.#pump();
    });
  }

  /**
   * The cursor moves in the same frame as the content changes. If the page has changed before that
   * frame, neither happens, and the next connection gets the message again.
   */
  #perform({ message, listeners, isCurrent }: Queued): void {
    let takes: ((element: StreamElement) => boolean) | undefined;
    nextRepaint(() => {
      if (!isCurrent()) return;
      const allowed = listeners.filter(({ name }) => name);
      const { type, cursor } = message;
      if (type === 'html') takes = this.#audienceOf(message, allowed);
      if (!cursor) return;
      this.performing = cursor;
      if (type === 'gap')
        this.#refreshes.repair(
          allowed.map(({ source }) => source),
          'gap',
        );
      if (type === 'heartbeat' && !listeners.some(({ refused }) => refused === 'token'))
        this.#refreshes.recovered();
      for (const listener of allowed) {
        if (type === 'html' && !isBehind(listener.cursor, cursor)) continue;
        listener.cursor = cursor;
        listener.source.setAttribute('seen', cursor);
      }
    });
    if (message.type !== 'html') return;

    renderStreams(message.html, ({ detail }) => {
      const { render } = detail;
      detail.render = (element) => takes?.(element) && render(element);
    });
  }

  /** Decides for each of a message's elements whether Turbo is to perform it. */
  #audienceOf(
    { html, stream, cursor }: Extract<Update, { type: 'html' }>,
    allowed: Listener[],
  ): (element: StreamElement) => boolean {
    if (!cursor) return () => true;
    const all = allowed.filter(({ name }) => name === stream);
    const behind = all.filter((listener) => isBehind(listener.cursor, cursor));
    if (behind[0]) this.#frames.remember({ html, cursor, token: behind[0].token });
    return (element) => {
      if (!behind[0]) return false;
      if (element.action === 'refresh') {
        this.#refreshes.refreshFor(element, cursor);
        return false;
      }
      if (behind.length === all.length) return true;
      // A frame with its own source for this stream can be older or newer than the page around it.
      const isDue = (target: Element | null): boolean => behind.includes(ownerOf(target, all));
      if (!element.matches('[target],[targets]')) return isDue(null);
      Object.defineProperty(element, 'targetElements', {
        value: element.targetElements.filter(isDue),
      });
      return true;
    };
  }
}

/** The listener in the nearest frame around a target, else the page's. */
function ownerOf(target: Element | null, listeners: Listener[]): Listener {
  const frame = target?.closest('turbo-frame') ?? null;
  const owner = listeners.find(({ source }) => source.closest('turbo-frame') === frame);
  return owner ?? (frame ? ownerOf(frame.parentElement, listeners) : listeners[0]!);
}
