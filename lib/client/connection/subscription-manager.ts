import type { ClientMessage, ServerMessage, Welcome } from '../../delivery/protocol.js';
import { Emitter } from '../emitter.js';
import type { BroadcastApplier } from '../ordering/broadcast-applier.js';
import type { LogPosition } from '../ordering/log-position.js';
import type { PagePositions } from '../ordering/page-positions.js';
import type { LiveSources } from '../refresh/live-sources.js';
import type { PageRefresher } from '../refresh/page-refresher.js';
import type { Staleness } from '../refresh/staleness.js';
import type { Pipes } from '../render/pipes.js';
import { epochOf, sequenceOf } from '../sources/cursors.js';
import {
  cursorOf,
  streamNameOf,
  showConnection,
  defineSourceElement,
  sourcesIn,
} from '../sources/sources.js';
import { isVisiting } from '../turbo/internals.js';
import { Connection } from './connection.js';
import { SubscriptionList } from './subscription-list.js';
import { Transport } from './transport.js';

interface Parts {
  readonly log: LogPosition;
  readonly broadcasts: BroadcastApplier;
  readonly positions: PagePositions;
  readonly pipes: Pipes;
  readonly pageRefresher: PageRefresher;
  readonly liveSources: LiveSources;
  readonly staleness: Staleness;
}

/**
 * Keeps the connection subscribed to the streams of the page's `<turbo-live-source>` elements, and
 * passes each of the server's messages on. `caughtUp`: it has received all that it had missed.
 */
export class SubscriptionManager extends Emitter<{ caughtUp: [] }> {
  readonly transport = new Transport();
  readonly connection = new Connection({
    open: () => this.#open(),
    close: () => this.transport.close(),
    resubscribe: () => this.resubscribe(),
  });
  readonly list = new SubscriptionList();
  /** The fingerprint of the connection's credentials. */
  visitor?: string;
  readonly #parts: Parts;
  /**
   * The id of the last subscription list sent. Until the server answers that list, incoming
   * messages belong to an earlier one.
   */
  #listId = 0;
  #isListConfirmed = false;
  /** The journal has every broadcast to the authorized streams after this sequence. */
  #liveSince = NaN;
  /** The journal has no gap after this sequence, though the server may still be replaying. */
  #replayFrom = NaN;
  /** While the page is changing, broadcasts only go to the journal. */
  #pageState: 'steady' | 'changed' | 'rendering' = 'changed';
  /** The cursor up to which broadcasts have been passed to `BroadcastApplier.apply`. */
  #appliedCursor = '';
  #timer?: number;

  constructor(parts: Parts) {
    super();
    this.#parts = parts;
  }

  start(): void {
    const { positions, pageRefresher } = this.#parts;
    positions.on('change', () => this.scheduleUpdate());
    positions.on('unsettle', () => (this.#pageState = 'rendering'));
    positions.on('settle', () => {
      this.#pageState = 'changed';
      this.#reconcile();
    });
    pageRefresher.events.on('verified', () => {
      for (const source of sourcesIn()) source.removeAttribute('visitor');
      this.resubscribe();
    });
    defineSourceElement(() => this.scheduleUpdate());
  }

  /**
   * Called when a source is added, removed or changed. The subscriptions are updated once the DOM
   * change is complete.
   */
  scheduleUpdate(delay = 0): void {
    if (this.#pageState === 'steady') this.#pageState = 'changed';
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#reconcile(), delay);
  }

  /** Subscribes to the page's streams, each from the cursor of its source. */
  resubscribe(): void {
    const canChange = this.connection.isOpen && !this.transport.isSse && this.#isReady();
    if (!canChange || !this.transport.changeSubscriptions(this.#buildSubscribeMessage()))
      this.connection.start();
  }

  connectionLost(): void {
    for (const source of sourcesIn())
      if (!source.hasAttribute('refused')) showConnection(source, false);
    this.#parts.staleness.connectionLost();
    this.connection.lost();
  }

  #isReady(): boolean {
    // A preview is about to be replaced by the real page, which brings its own cursor.
    const isPreview = document.documentElement.hasAttribute('data-turbo-preview') && isVisiting();
    return this.#pageState !== 'rendering' && !isPreview && document.readyState !== 'loading';
  }

  #reconcile(): void {
    if (this.#pageState === 'steady' || !this.#isReady()) return;
    this.#pageState = 'steady';
    const sources = this.#sourcesWithCursors();
    if (!sources[0]) return this.connection.start();
    const isUpToDate =
      this.#appliedCursor === this.#parts.log.cursor && this.connection.state !== 'idle';
    if (isUpToDate && this.list.matchesSources(sources)) return;
    const next =
      this.connection.state === 'live' && !this.#isPageOfOtherUser() && this.list.reuseFor(sources);
    const cursors = next ? next.filter(({ name }) => name).map(({ cursor }) => cursor) : [];
    if (!next || ![this.#appliedCursor, ...cursors].every((cursor) => this.#hasAllAfter(cursor))) {
      this.#applyJournal(sources);
      return this.resubscribe();
    }

    this.list.all = next;
    const { journal, cursor } = this.#parts.log;
    const entries = journal.after(Math.min(...[this.#appliedCursor, ...cursors].map(sequenceOf)));
    this.#advance(cursor);
    this.#showStates();
    for (const entry of entries) this.#parts.broadcasts.apply(entry);
  }

  /**
   * Applies the journal's broadcasts to newly rendered content. Otherwise that content would show
   * older values than the page did before, until the server's replay arrives.
   */
  #applyJournal(sources: HTMLElement[]): void {
    const subscribed = this.#isPageOfOtherUser() ? [] : this.list.allowed.map(({ name }) => name);
    const isKnown = (cursor: string): boolean =>
      this.#hasAllAfter(cursor) || this.#hasAllAfter(cursor, this.#replayFrom);
    const covered = sources.filter(
      (each) => subscribed.includes(streamNameOf(each)) && isKnown(cursorOf(each)),
    );
    const names = covered.map(streamNameOf);
    const earliest = Math.min(...covered.map((source) => sequenceOf(cursorOf(source))));
    for (const entry of this.#parts.log.journal.after(earliest))
      if (names.includes(entry.stream)) this.#parts.broadcasts.apply(entry);
  }

  #hasAllAfter(cursor: string, since = this.#liveSince): boolean {
    const sequence = sequenceOf(cursor);
    const isSameLog = epochOf(cursor) === epochOf(this.#parts.log.cursor);
    return isSameLog && sequence >= since && this.#parts.log.journal.hasAllAfter(sequence);
  }

  /**
   * Returns the page's sources, and gives each a `seen` cursor. One without a cursor arrived in a
   * broadcast to its own stream, so it starts at that broadcast.
   */
  #sourcesWithCursors(): HTMLElement[] {
    const sources = sourcesIn();
    for (const source of sources) {
      if (!source.getAttribute('seen'))
        source.setAttribute('seen', cursorOf(source) || this.#appliedCursor);
    }
    return sources;
  }

  #buildSubscribeMessage(): ClientMessage {
    this.#pageState = 'steady';
    this.#isListConfirmed = false;
    this.#liveSince = NaN;
    this.#appliedCursor = this.#parts.log.cursor;
    const streams = this.list.replaceWith(this.#sourcesWithCursors());
    this.#replayFrom = Math.max(...this.list.all.map(({ cursor }) => sequenceOf(cursor)));
    return { id: ++this.#listId, streams };
  }

  #open(): boolean {
    this.list.all = [];
    const sources = sourcesIn();
    if (this.#pageState === 'steady') this.#pageState = 'changed';
    if (!sources[0] || !this.#isReady()) return false;
    // A source in a broadcast was rendered without a request, so it may lack a proxy's prefix.
    const [sse, ws] = ['sse', 'ws'].map((name) =>
      sources.map((source) => source.getAttribute(name) ?? '').sort((a, b) => b.length - a.length),
    ) as [string[], string[]];
    this.transport.open({
      ws: ws.every(Boolean) ? ws[0]! : null,
      sse: sse[0]!,
      list: this.#buildSubscribeMessage(),
      onMessage: (message) => this.#receive(message),
      onLost: () => this.connectionLost(),
    });
    return true;
  }

  #receive(message: ServerMessage): void {
    this.#reconcile();
    if (message.type === 'welcome') return this.#welcome(message);
    if (message.type === 'pipe')
      return this.#isListConfirmed ? this.#parts.pipes.receive(message) : undefined;
    const { cursor } = message;
    this.#parts.pageRefresher.spread = ('spread' in message && message.spread) || 0;
    if (message.type === 'heartbeat') this.#parts.staleness.setCutOff(!!message.cutOff);
    if (message.type === 'html' && !cursor) {
      // A value that a subscription handler emits is never replayed, so it is accepted even before
      // the server has answered the subscription list.
      const isWanted =
        this.#isListConfirmed ||
        sourcesIn().some((s) => s.matches('[connected]') && streamNameOf(s) === message.stream);
      if (this.#parts.liveSources.receive(message.stream ?? '', message.html)) return;
      if (isWanted && !this.#isPageOfOtherUser())
        this.#parts.broadcasts.applyTransient(message.html);
    }
    if (!cursor || !this.#isListConfirmed) return;

    const { log, broadcasts } = this.#parts;
    const isGap = message.type === 'gap';
    if (isGap) {
      log.reset();
      this.#replayFrom = sequenceOf(cursor);
    }
    log.moveTo(cursor);
    const isSteady = this.#pageState === 'steady';
    if (isSteady) this.#advance(cursor, isGap);
    if (message.type === 'html') {
      const entry = log.journal.add(message.html, message.stream!, sequenceOf(cursor));
      if (isSteady) broadcasts.apply(entry);
      return;
    }
    // A server on protocol version 1 does not say which streams a handler has to authorize again.
    if (this.visitor && (isGap || !(this.#liveSince >= 0))) this.#liveSince = sequenceOf(cursor);
    if (isGap && isSteady) this.#parts.pageRefresher.repair(sourcesIn(), 'gap');
    if (!isGap && !this.list.refusedSources('token')[0]) this.#parts.pageRefresher.recovered();
    this.#parts.pipes.clearEnded();
    this.emit('caughtUp');
  }

  #advance(cursor: string, isGap?: boolean): void {
    this.#appliedCursor = cursor;
    this.list.advance(cursor, isGap);
  }

  #welcome({ id, streams, visitor }: Welcome): void {
    // The `welcome` has an id only on a socket that can change its subscriptions.
    if (id && id !== this.#listId) return;
    this.visitor = visitor;
    const { list } = this;
    for (const [index, subscription] of list.all.entries())
      Object.assign(subscription, streams[index]);
    this.connection.welcomed(!!list.refusedSources('error')[0]);
    if (this.#isPageOfOtherUser()) return this.#parts.pageRefresher.verifyUser();
    this.#isListConfirmed = true;
    this.#parts.pipes.reset();
    this.#liveSince = NaN;
    this.#showStates(true);
    this.#parts.pageRefresher.repair(list.refusedSources('token'), 'token');
  }

  /** Whether the page subscribed earlier with different credentials from the connection's. */
  #isPageOfOtherUser(): boolean {
    const { visitor } = this;
    return !!visitor && sourcesIn().some((s) => (s.getAttribute('visitor') ?? visitor) !== visitor);
  }

  #showStates(withRefusals = false): void {
    for (const { source, name, refused } of this.list.all) {
      if (this.visitor) source.setAttribute('visitor', this.visitor);
      if (!name && !(refused && withRefusals)) continue;
      showConnection(source, !!name, refused);
      this.#parts.staleness.set(source, 'lost', false);
    }
  }
}
