import type { HistoryOptions } from '../config/options.js';

export interface Retained {
  readonly sequence: number;
  readonly html: string;
}

interface Slot<T> {
  readonly entry: T;
  readonly time: number;
  readonly bytes: number;
}

interface Shelf<T> {
  readonly name: string;
  readonly slots: Slot<T>[];
  bytes: number;
  /** The last sequence that this stream may have had and no longer holds. */
  floor: number;
}

/** Roughly what an entry's objects take besides its text. */
const OVERHEAD = 400;
const FLOOR_BUCKETS = 16_384;

/** Recent messages by stream, which also knows what it has forgotten. */
export class History<T extends Retained> {
  bytes = 0;
  private readonly shelves = new Map<string, Shelf<T>>();
  /** Shelves by the power of two of their size, to find a large one without sorting. */
  private readonly bySize = Array.from({ length: 33 }, () => new Set<Shelf<T>>());
  /**
   * The floors of streams with nothing left, by hash, so that memory does not grow with the number
   * of names. A collision can cost a needless refresh, and never a message.
   */
  private readonly floors = new Float64Array(FLOOR_BUCKETS);

  constructor(private readonly limits: Required<HistoryOptions>) {}

  add(name: string, entry: T): void {
    let shelf = this.shelves.get(name);
    if (!shelf) {
      shelf = { name, slots: [], bytes: 0, floor: this.floors[bucketOf(name)]! };
      this.shelves.set(name, shelf);
    }
    const bytes = Buffer.byteLength(entry.html) + name.length + OVERHEAD;
    shelf.slots.push({ entry, time: Date.now(), bytes });
    this.resize(shelf, bytes);
    if (shelf.slots.length > this.limits.maxMessages) this.dropOldest(shelf);
    if (this.bytes > this.limits.maxBytes) this.shrink();
  }

  /** A stream's entries after a sequence, or `undefined` if one of them may be gone. */
  since(name: string, sequence: number): T[] | undefined {
    const shelf = this.shelves.get(name);
    if (!shelf) return sequence >= this.floors[bucketOf(name)]! ? [] : undefined;
    this.expireShelf(shelf);
    if (sequence < shelf.floor) return undefined;
    const start = shelf.slots.findLastIndex(({ entry }) => entry.sequence <= sequence) + 1;
    return shelf.slots.slice(start).map(({ entry }) => entry);
  }

  expire(): void {
    for (const shelf of this.shelves.values()) this.expireShelf(shelf);
  }

  /** Forgets everything up to a sequence, for every stream. */
  reset(sequence: number): void {
    this.shelves.clear();
    for (const shelves of this.bySize) shelves.clear();
    this.floors.fill(sequence);
    this.bytes = 0;
  }

  private expireShelf(shelf: Shelf<T>): void {
    const oldest = Date.now() - this.limits.maxAge;
    while (shelf.slots[0] && shelf.slots[0].time < oldest) this.dropOldest(shelf);
  }

  /** The largest streams pay, so a busy one does not cost a quiet one its history. */
  private shrink(): void {
    // A little more than needed, so that the search is not repeated for every message.
    const goal = this.limits.maxBytes * 0.99;
    for (let rank = this.bySize.length - 1; rank > 0; rank--) {
      for (const shelf of this.bySize[rank]!) {
        while (rankOf(shelf) === rank) {
          if (this.bytes <= goal) return;
          this.dropOldest(shelf);
        }
      }
    }
  }

  private dropOldest(shelf: Shelf<T>): void {
    const { entry, bytes } = shelf.slots.shift()!;
    shelf.floor = entry.sequence;
    this.resize(shelf, -bytes);
    if (shelf.slots.length > 0) return;
    this.shelves.delete(shelf.name);
    const bucket = bucketOf(shelf.name);
    this.floors[bucket] = Math.max(this.floors[bucket]!, shelf.floor);
  }

  private resize(shelf: Shelf<T>, change: number): void {
    const before = rankOf(shelf);
    shelf.bytes += change;
    this.bytes += change;
    const after = rankOf(shelf);
    if (after === before) return;
    this.bySize[before]!.delete(shelf);
    if (after > 0) this.bySize[after]!.add(shelf);
  }
}

function rankOf({ bytes }: { bytes: number }): number {
  return 32 - Math.clz32(bytes);
}

/** FNV-1a. */
function bucketOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
  return (hash >>> 0) % FLOOR_BUCKETS;
}
