import { Emitter } from '../emitter.js';
import { cursorIn, epochOf, sequenceOf } from '../sources/cursors.js';
import { Journal } from './journal.js';
import type { Regions } from './regions.js';

/** How far the page has got in the log of broadcasts. After a `gap`, only a refresh can bring it up to date. */
export class LogPosition extends Emitter<{ gap: [] }> {
  /** The last cursor that the server sent. */
  cursor = '';
  /** The highest sequence of any content in the page. */
  latestSequence = 0;
  /** The number of times that a broadcast or another stream message has been applied. */
  appliedCount = 0;
  readonly journal = new Journal();
  readonly #regions: Regions;
  /** The epochs that are known to belong to the log that the page is reading. */
  readonly #epochs = new Set<string>();

  constructor(regions: Regions) {
    super();
    this.#regions = regions;
  }

  moveTo(cursor: string): void {
    this.recordEpoch(cursor);
    this.cursor = cursor;
    this.latestSequence = Math.max(this.latestSequence, sequenceOf(cursor));
  }

  /**
   * Records a cursor's epoch. Within one log, a new epoch has higher sequences than all earlier
   * ones. If it does not, the log has restarted, so all positions are reset.
   */
  recordEpoch(cursor: string): void {
    if (!this.#epochs.has(epochOf(cursor)) && sequenceOf(cursor) <= this.latestSequence)
      this.reset();
    this.#epochs.add(epochOf(cursor));
  }

  /** Forgets all positions. After a gap or a change of log, earlier sequences mean nothing. */
  reset(): void {
    this.latestSequence = 0;
    this.#epochs.clear();
    this.journal.clear();
    this.#regions.clear();
  }

  /** The sequence in a response's `Turbo-Cursor` header, if it is from the log that the page is reading. */
  sequenceIn(response: Response): number | undefined {
    const cursor = cursorIn(response);
    return cursor && this.#epochs.has(epochOf(cursor)) ? sequenceOf(cursor) : undefined;
  }
}
