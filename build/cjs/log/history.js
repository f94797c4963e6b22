"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.History = void 0;
/** Roughly what an entry's objects take besides its text. */
const OVERHEAD = 400;
const FLOOR_BUCKETS = 16_384;
/** Recent messages by stream, which also knows what it has forgotten. */
class History {
    limits;
    bytes = 0;
    shelves = new Map();
    /** Shelves by the power of two of their size, to find a large one without sorting. */
    bySize = Array.from({ length: 33 }, () => new Set());
    /**
     * The floors of streams with nothing left, by hash, so that memory does not grow with the number
     * of names. A collision can cost a needless refresh, and never a message.
     */
    floors = new Float64Array(FLOOR_BUCKETS);
    constructor(limits) {
        this.limits = limits;
    }
    add(name, entry) {
        let shelf = this.shelves.get(name);
        if (!shelf) {
            shelf = { name, slots: [], bytes: 0, floor: this.floors[bucketOf(name)] };
            this.shelves.set(name, shelf);
        }
        const bytes = Buffer.byteLength(entry.html) + name.length + OVERHEAD;
        shelf.slots.push({ entry, time: Date.now(), bytes });
        this.resize(shelf, bytes);
        if (shelf.slots.length > this.limits.maxMessages)
            this.dropOldest(shelf);
        if (this.bytes > this.limits.maxBytes)
            this.shrink();
    }
    /** A stream's entries after a sequence, or `undefined` if one of them may be gone. */
    since(name, sequence) {
        const shelf = this.shelves.get(name);
        if (!shelf)
            return sequence >= this.floors[bucketOf(name)] ? [] : undefined;
        this.expireShelf(shelf);
        if (sequence < shelf.floor)
            return undefined;
        const start = shelf.slots.findLastIndex(({ entry }) => entry.sequence <= sequence) + 1;
        return shelf.slots.slice(start).map(({ entry }) => entry);
    }
    expire() {
        for (const shelf of this.shelves.values())
            this.expireShelf(shelf);
    }
    /** Forgets everything up to a sequence, for every stream. */
    reset(sequence) {
        this.shelves.clear();
        for (const shelves of this.bySize)
            shelves.clear();
        this.floors.fill(sequence);
        this.bytes = 0;
    }
    expireShelf(shelf) {
        const oldest = Date.now() - this.limits.maxAge;
        while (shelf.slots[0] && shelf.slots[0].time < oldest)
            this.dropOldest(shelf);
    }
    /** The largest streams pay, so a busy one does not cost a quiet one its history. */
    shrink() {
        // A little more than needed, so that the search is not repeated for every message.
        const goal = this.limits.maxBytes * 0.99;
        for (let rank = this.bySize.length - 1; rank > 0; rank--) {
            for (const shelf of this.bySize[rank]) {
                while (rankOf(shelf) === rank) {
                    if (this.bytes <= goal)
                        return;
                    this.dropOldest(shelf);
                }
            }
        }
    }
    dropOldest(shelf) {
        const { entry, bytes } = shelf.slots.shift();
        shelf.floor = entry.sequence;
        this.resize(shelf, -bytes);
        if (shelf.slots.length > 0)
            return;
        this.shelves.delete(shelf.name);
        const bucket = bucketOf(shelf.name);
        this.floors[bucket] = Math.max(this.floors[bucket], shelf.floor);
    }
    resize(shelf, change) {
        const before = rankOf(shelf);
        shelf.bytes += change;
        this.bytes += change;
        const after = rankOf(shelf);
        if (after === before)
            return;
        this.bySize[before].delete(shelf);
        if (after > 0)
            this.bySize[after].add(shelf);
    }
}
exports.History = History;
function rankOf({ bytes }) {
    return 32 - Math.clz32(bytes);
}
/** FNV-1a. */
function bucketOf(name) {
    let hash = 0x811c9dc5;
    for (let i = 0; i < name.length; i++)
        hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
    return (hash >>> 0) % FLOOR_BUCKETS;
}
