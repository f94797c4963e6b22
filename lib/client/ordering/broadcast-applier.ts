import type { StreamRenders } from '../render/stream-renders.js';
import type { JournalEntry } from './journal.js';
import type { LogPosition } from './log-position.js';
import type { OwnBroadcasts } from './own-broadcasts.js';
import { positionOf, regionAt, type Regions } from './regions.js';
import { interceptActions } from './stream-action.js';

/**
 * Applies broadcasts to the DOM. It compares each broadcast's sequence with the position of the
 * target's region, and skips the targets that already show that broadcast.
 */
export class BroadcastApplier {
  readonly #log: LogPosition;
  readonly #regions: Regions;
  readonly #streams: StreamRenders;
  readonly #own: OwnBroadcasts;

  constructor(log: LogPosition, regions: Regions, streams: StreamRenders, own: OwnBroadcasts) {
    this.#log = log;
    this.#regions = regions;
    this.#streams = streams;
    this.#own = own;
  }

  /**
   * Applies a broadcast to the targets that do not show it yet. It is safe to call twice with one
   * entry.
   */
  apply(entry: JournalEntry): void {
    const { html, stream, sequence, matchedActions } = entry;
    const isRepeat = this.#isAlreadyApplied(entry);
    const updatedRegions = this.#regions.containing(document);
    const positionUpdates: (() => void)[] = [];
    for (const [index, action] of interceptActions(html, isRepeat).entries()) {
      const found = action.targets;
      const outdated = found.filter((target) => {
        // Content inserted next to a target survives when the target is replaced, so the parent's
        // position decides whether to insert it again.
        const node =
          action.insertsBesideTarget && matchedActions.has(index) ? target.parentNode! : target;
        const around = this.#regions.containing(node, action.writesInsideTarget || node !== target);
        const isFromOwnResponse = around[0]?.request === action.element.getAttribute('request-id');
        const isOutdated = sequence > positionOf(around, stream);
        if (isOutdated) updatedRegions.push(around[0]!);
        return isOutdated && !isFromOwnResponse;
      });
      if (found[0]) matchedActions.add(index);
      if (this.#own.intercept(action, outdated, sequence, isRepeat)) continue;
      if (!outdated[0] && (isRepeat || found[0])) continue;
      const added = action.perform(outdated);
      // Positions are recorded at the end, so that an action can target what the previous one
      // inserted.
      positionUpdates.push(() =>
        this.#regions.record(action, outdated, added, regionAt(sequence, html)),
      );
    }
    for (const { byStream } of updatedRegions)
      byStream.set(stream, Math.max(sequence, byStream.get(stream) ?? 0));
    for (const update of positionUpdates) update();
    this.#log.appliedCount++;
  }

  /** Applies stream actions that have no position in the log. */
  applyWithoutPosition(html: string): void {
    for (const action of interceptActions(html)) {
      const { targets } = action;
      if (!this.#own.intercept(action, targets, this.#log.latestSequence + 1, false))
        action.perform(targets);
    }
    this.#log.appliedCount++;
  }

  /**
   * Applies actions that are neither in the log nor in any HTML of the page, such as a presence
   * list.
   */
  applyTransient(html: string): void {
    this.#streams.withOrigin({ isTransient: true }, () => this.applyWithoutPosition(html));
  }

  /**
   * Applies the journal's broadcasts after `sequence` again, so that content rendered at that
   * position catches up with the rest of the page.
   */
  catchUp(sequence: number): void {
    this.#log.latestSequence = Math.max(this.#log.latestSequence, Math.floor(sequence));
    if (!this.#log.journal.hasAllAfter(sequence)) this.#log.emit('gap');
    for (const entry of this.#log.journal.after(sequence))
      if (this.#isAlreadyApplied(entry)) this.apply(entry);
  }

  #isAlreadyApplied({ stream, sequence }: JournalEntry): boolean {
    return sequence <= positionOf(this.#regions.containing(document), stream);
  }
}
