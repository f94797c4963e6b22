import { remove } from '../dom.js';
import { Emitter } from '../emitter.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Exchanges } from '../exchange/exchanges.js';
import type { Merger } from '../merge/merger.js';
import type { LogPosition } from './log-position.js';
import type { OwnRequestIds } from './own-request-ids.js';
import { positionOf, regionAt, type Regions } from './regions.js';
import type { StreamAction } from './stream-action.js';

const MAX_AWAITING_BROADCAST = 50;

/**
 * An action from a form's own broadcast. It is held back until the same action arrives in the
 * form's response.
 */
export interface HeldAction {
  readonly action: StreamAction;
  readonly sequence: number;
  /** The places where the action would have inserted its content. */
  readonly insertionPoints: { target: Node; marker: Comment }[];
}

/**
 * An action from a response that was applied before the same action arrived in the request's own
 * broadcast. That broadcast may never come.
 */
interface AppliedAction {
  readonly action: StreamAction;
  readonly id: string;
  readonly html: string;
  readonly added: Node[];
  /** `LogPosition.appliedCount` when the action was applied. */
  readonly appliedCount: number;
  /**
   * The body to which the action was applied. A restored snapshot is a clone, which does not
   * contain the `added` nodes.
   */
  readonly body: Element;
}

/**
 * A handler may both return an action and broadcast it. This pairs the two, so that the action is
 * applied once, at the broadcast's position in the log, whichever arrives first.
 */
export class OwnBroadcasts extends Emitter<{ hold: [exchange: Exchange] }> {
  readonly #log: LogPosition;
  readonly #regions: Regions;
  readonly #merger: Merger;
  readonly #exchanges: Exchanges;
  readonly #ids: OwnRequestIds;
  readonly #held = new WeakMap<Exchange, HeldAction[]>();
  #awaitingBroadcast: AppliedAction[] = [];

  constructor(
    log: LogPosition,
    regions: Regions,
    merger: Merger,
    exchanges: Exchanges,
    ids: OwnRequestIds,
  ) {
    super();
    this.#log = log;
    this.#regions = regions;
    this.#merger = merger;
    this.#exchanges = exchanges;
    this.#ids = ids;
  }

  heldFor(exchange: Exchange): HeldAction[] {
    if (!this.#held.has(exchange)) this.#held.set(exchange, []);
    return this.#held.get(exchange)!;
  }

  /** Returns true if one of this page's own requests caused the action, so that the caller must not apply it. */
  intercept(action: StreamAction, targets: Node[], sequence: number, isRepeat: boolean): boolean {
    const id = action.element.getAttribute('request-id');
    if (!id) return false;
    const submission = this.#exchanges.submissions.find((each) => each.id === id);
    if (submission) {
      holdBack(this.heldFor(submission), action, targets, sequence);
      this.emit('hold', submission);
    } else if (!isRepeat && this.#ids.has(id)) this.#reorderAfterBroadcast(id, action, sequence);
    else return false;
    return true;
  }

  /** Notes an action of a response whose broadcast has not arrived. */
  expect(applied: Omit<AppliedAction, 'appliedCount' | 'body'>): void {
    const entry = { ...applied, appliedCount: this.#log.appliedCount, body: document.body };
    this.#awaitingBroadcast = [...this.#awaitingBroadcast, entry].slice(-MAX_AWAITING_BROADCAST);
  }

  /** Applies an action at a log position, skipping the targets whose content is newer. */
  applyAt(
    action: StreamAction,
    position: number,
    html: string,
    id: string | undefined,
    ownBroadcast?: HeldAction,
    written: Node[] = [],
  ): Node[] {
    const found = action.targets;
    let outdated = found.filter(
      (target) =>
        position >= positionOf(this.#regions.containing(target, action.writesInsideTarget)),
    );
    const added: Node[] = [];
    if (ownBroadcast && action.inserts) {
      for (const { target, marker } of ownBroadcast.insertionPoints) {
        if (!marker.isConnected) continue;
        const nodes = action.perform([target.isConnected ? target : found[0]!]);
        const isInPlace = [marker.previousSibling, marker.nextSibling].some((n) =>
          nodes.includes(n!),
        );
        if (!isInPlace) marker.before(...nodes);
        for (const node of nodes) this.#merger.syncPosition(node);
        added.push(...nodes);
      }
      outdated = outdated.filter((target) => written.some((node) => node.contains(target)));
    }
    if (outdated[0] || !found[0]) added.push(...action.perform(outdated));
    this.#regions.record(action, outdated, added, regionAt(position, html, id));
    return added;
  }

  /**
   * Handles a request's own broadcast that arrives after its response. If other broadcasts came in
   * between, the response's action is applied again, after them.
   */
  #reorderAfterBroadcast(id: string, ownBroadcast: StreamAction, sequence: number): void {
    const applied = this.#awaitingBroadcast.find(
      (each) => each.id === id && each.action.matchKey === ownBroadcast.matchKey,
    );
    if (!applied) return;
    this.#awaitingBroadcast = this.#awaitingBroadcast.filter((each) => each !== applied);
    const { action, added, html } = applied;
    const position = sequence - 0.5;
    for (const node of [...added, ...action.targets]) {
      const regions = this.#regions.containing(node).filter(({ request }) => request === id);
      for (const region of regions) region.floor = position;
    }
    const isRepeatable = action.inserts || /^(update|replace|remove)$/.test(action.element.action);
    if (!isRepeatable || applied.appliedCount === this.#log.appliedCount) return;
    if (applied.body !== document.body) return this.#log.emit('gap');
    for (const node of action.inserts ? added : []) {
      remove(node);
      this.#merger.syncPosition(node);
    }
    this.applyAt(action, position, html, id);
  }
}

/**
 * Holds back a broadcast action until the response arrives. If the action inserts content, a
 * comment node marks the place.
 */
function holdBack(
  heldActions: HeldAction[],
  action: StreamAction,
  targets: Node[],
  sequence: number,
): void {
  let ownBroadcast = heldActions.find(
    (each) =>
      each.sequence === sequence && each.action.element.outerHTML === action.element.outerHTML,
  );
  if (!ownBroadcast) {
    ownBroadcast = { action, sequence, insertionPoints: [] };
    heldActions.push(ownBroadcast);
  }
  for (const target of action.inserts ? targets : []) {
    const marker = document.createComment('');
    (target as Element)[action.element.action as 'append'](marker);
    ownBroadcast.insertionPoints.push({ target, marker });
  }
}
