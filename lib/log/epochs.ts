import type { LogPosition } from './broker.js';
import { dropOldest } from './drop-oldest.js';

const MAX_EPOCHS = 10_000;

/** The positions that this instance has read, as one range of sequences for each epoch. */
export class Epochs {
  private readonly ranges = new Map<string, { first: number; last: number }>();

  add({ epoch, sequence }: LogPosition): void {
    const range = this.ranges.get(epoch);
    if (range) {
      range.last = sequence;
      return;
    }
    this.ranges.set(epoch, { first: sequence, last: sequence });
    dropOldest(this.ranges, MAX_EPOCHS);
  }

  has({ epoch, sequence }: LogPosition): boolean {
    const range = this.ranges.get(epoch);
    return !!range && sequence >= range.first && sequence <= range.last;
  }

  clear(): void {
    this.ranges.clear();
  }
}
