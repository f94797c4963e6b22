import { on } from '../dom.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Submission } from '../exchange/submission.js';
import type { StreamRenders } from '../render/stream-renders.js';
import type { FetchResponse, StreamEvent } from '../turbo/api.js';
import { interceptStreams, recentRequestIds } from '../turbo/internals.js';
import type { BroadcastApplier } from './broadcast-applier.js';
import type { LogPosition } from './log-position.js';
import type { OwnBroadcasts } from './own-broadcasts.js';
import type { OwnRequestIds } from './own-request-ids.js';
import { interceptActions, parseStreams, type StreamAction } from './stream-action.js';

/** A response that takes longer than this after its own broadcast may never come. */
const LONGEST_HOLD = 3000;

interface Parts {
  readonly log: LogPosition;
  readonly exchanges: Exchanges;
  readonly streams: StreamRenders;
  readonly broadcasts: BroadcastApplier;
  readonly own: OwnBroadcasts;
  readonly ids: OwnRequestIds;
}

/**
 * Applies the stream actions of HTTP responses in the right order among the broadcasts. A response
 * takes the log position of its request's own broadcast or, without one, the position in its
 * `Turbo-Cursor` header. It is applied without waiting, and the order is corrected afterwards if
 * necessary.
 *
 * A response's position lies between two sequences, so it is a number such as 7.5. The section on
 * ordering in `docs/architecture.md` has an example.
 */
export function orderResponses({ log, exchanges, streams, broadcasts, own, ids }: Parts): void {
  interceptStreams(receive, (html) => broadcasts.applyWithoutPosition(html));
  exchanges.on('start', (exchange) => (exchange.sequenceAtRequest = log.latestSequence));
  exchanges.on('end', releaseHeldActions);
  own.on('hold', (exchange) => setTimeout(releaseHeldActions, LONGEST_HOLD, exchange));
  // This covers the stream actions that the app passes to Turbo itself.
  on(document, 'turbo:before-stream-render', (event: StreamEvent) => {
    const id = event.detail.newStream.getAttribute('request-id');
    if (id && !('isTaken' in event) && ids.has(id)) event.preventDefault();
  });

  async function receive({ response, responseHTML }: FetchResponse): Promise<void> {
    const text = await responseHTML.catch(() => undefined);
    const exchange = exchanges.of(response);
    // The errors would be about text that the form no longer holds. A notice has both.
    const isMisplaced = exchange instanceof Submission && exchange.lostText;
    const html = (!isMisplaced && text) || '';
    let earliest = 0;
    streams.withOrigin({ exchange }, () => (earliest = apply(html, response, exchange)));
    // From now on, the request's own broadcasts are no longer held back.
    exchanges.end(exchange);
    broadcasts.catchUp(earliest);
  }

  /** Applies a response's actions, and returns the lowest log position that it gave to any of them. */
  function apply(html: string, response: Response, exchange?: Exchange): number {
    const sequenceAtRequest = Math.min(exchange?.sequenceAtRequest ?? 0, log.latestSequence);
    const headerSequence = response.ok ? log.sequenceIn(response) : undefined;
    const position = Math.max(headerSequence ?? log.latestSequence, sequenceAtRequest) + 0.5;
    const id = exchange?.id;
    // A handler may broadcast the same actions that it returns. They must not insert their content
    // twice.
    const alreadyBroadcast = log.journal
      .after(sequenceAtRequest)
      .flatMap((entry) => (id && entry.sequence < position ? parseStreams(entry.html) : []))
      .map(({ outerHTML }) => outerHTML);
    const unpaired = exchange ? [...own.heldFor(exchange)] : [];
    const written: Node[] = [];
    let earliest = position;
    for (const action of interceptActions(html)) {
      if (isOwnRefresh(action)) continue;
      const index = unpaired.findIndex((held) => held.action.matchKey === action.matchKey);
      const [held] = index === -1 ? [] : unpaired.splice(index, 1);
      if (!held && action.inserts && alreadyBroadcast.includes(action.element.outerHTML)) continue;
      const actionPosition = held ? held.sequence - 0.5 : position;
      const added = own.applyAt(action, actionPosition, html, id, held, written);
      written.push(...added);
      earliest = Math.min(earliest, actionPosition);
      if (!held && id) own.expect({ action, id, html, added });
    }
    return earliest;
  }

  /** Without the handler's response, as after a proxy's 504, the page gets only the broadcast. */
  function releaseHeldActions(exchange: Exchange): void {
    if (!(exchange instanceof Submission) || (exchange.isAnswered && !exchange.isEnded)) return;
    const heldActions = own.heldFor(exchange).splice(0);
    for (const held of heldActions) {
      if (!exchange.isAnswered)
        own.applyAt(held.action, held.sequence - 0.5, '', exchange.id, held);
      for (const { marker } of held.insertionPoints) marker.remove();
    }
    if (heldActions[0] && !exchange.isAnswered) broadcasts.catchUp(heldActions[0].sequence);
  }
}

/**
 * Whether this is a `refresh` with the id of one of the page's recent requests, which Turbo
 * ignores.
 */
function isOwnRefresh({ element }: StreamAction): boolean {
  const id = element.getAttribute('request-id');
  return element.action === 'refresh' && !!id && recentRequestIds().includes(id);
}
