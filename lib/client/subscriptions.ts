import type { ServerMessage } from '../delivery/protocol.js';
import { Connection } from './connection.js';
import type { Delivery, Listener } from './delivery.js';
import type { Refreshes } from './refresh.js';
import { cursorOf, showConnected, showRefused, sourcesIn } from './sources.js';
import { Transport } from './transport.js';
import { isVisiting, on } from './turbo.js';

const MAX_WAITING = 2000;

/** Keeps the connection's streams equal to the page's sources. */
export class Subscriptions {
  readonly #transport = new Transport();
  readonly #connection = new Connection({
    open: () => this.#open(),
    close: () => this.#transport.close(),
  });
  readonly #delivery: Delivery;
  readonly #refreshes: Refreshes;
  #listeners: Listener[] = [];
  #timer?: number;

  constructor(delivery: Delivery, refreshes: Refreshes) {
    this.#delivery = delivery;
    this.#refreshes = refreshes;
  }

  start(): void {
    on(document, 'turbo:load', () => this.reconsider());
    // A submission cancels the visit behind a preview.
    on(document, 'turbo:submit-end', () => this.reconsider());
    on(document, 'visibilitychange', () => document.hidden || this.#wake());
    on(window, 'online', () => this.#connection.start());
    on(window, 'offline', () => this.#lose());
    // An open connection would keep the page out of the browser's back-forward cache.
    on(window, 'pagehide', () => this.#stop());
    on(window, 'pageshow', () => this.#wake());
  }

  /** Called when a source comes, goes or changes. It looks once the change is complete. */
  reconsider(): void {
    queueMicrotask(() => {
      if (this.#fitsPage()) return;
      this.#stop();
      this.#timer = setTimeout(() => this.#connection.start());
    });
  }

  #fitsPage(): boolean {
    const unclaimed = new Set(sourcesIn());
    const same = this.#listeners.every((listener) => {
      const fits = (source: HTMLElement): boolean =>
        source.getAttribute('token') === listener.token && cursorOf(source) === listener.cursor;
      // Turbo swaps a permanent element for its clone. A clone has the state; a new element has none.
      const source = unclaimed.has(listener.source)
        ? listener.source
        : [...unclaimed].find((other) => fits(other) && other.hasAttribute('connected'));
      if (!source || !fits(source)) return false;
      listener.source = source;
      return unclaimed.delete(source);
    });
    return same && this.#listeners.length > 0 && unclaimed.size === 0;
  }

  #wake(): void {
    if (!this.#connection.isOpen || this.#transport.isQuiet) this.#connection.start();
  }

  #stop(): void {
    clearTimeout(this.#timer);
    this.#connection.stop();
    this.#listeners = [];
  }

  #lose(): void {
    for (const source of sourcesIn()) {
      if (!source.hasAttribute('refused')) showConnected(source, false);
    }
    this.#connection.lost();
  }

  #open(): boolean {
    clearTimeout(this.#timer);
    this.#listeners = [];
    const all = sourcesIn();
    // A preview is about to be replaced by the real page, which brings its own cursor.
    const isPreview = document.documentElement.hasAttribute('data-turbo-preview') && isVisiting();
    if (!all[0] || isPreview || document.readyState === 'loading') return false;
    const mine: Listener[] = all.map((source) => ({
      source,
      token: source.getAttribute('token') ?? '',
      cursor: cursorOf(source),
    }));
    this.#listeners = mine;
    this.#transport.open({
      ws: all.every((source) => source.hasAttribute('ws')) ? all[0].getAttribute('ws') : null,
      sse: all[0].getAttribute('sse') ?? '',
      streams: mine.map(({ token, cursor }) => ({ token, cursor })),
      onMessage: (message) => {
        if (message.type === 'welcome') return this.#welcome(message);
        const waiting = this.#delivery.add(message, mine, () => mine === this.#listeners);
        // A tab that was hidden while Turbo waited for a frame performs nothing until it is shown.
        if (waiting > MAX_WAITING && document.hidden) this.#stop();
      },
      onLost: () => this.#lose(),
    });
    return true;
  }

  #welcome({ streams }: Extract<ServerMessage, { type: 'welcome' }>): void {
    for (const [index, listener] of this.#listeners.entries()) {
      const { source, refused } = Object.assign(listener, streams[index]);
      if (refused) showRefused(source, refused);
      else showConnected(source, true);
    }
    const refusedFor = (reason: string): Element[] =>
      this.#listeners.filter(({ refused }) => refused === reason).map(({ source }) => source);
    this.#refreshes.repair(refusedFor('token'), 'token');
    this.#connection.welcomed(refusedFor('error').length > 0);
  }
}
