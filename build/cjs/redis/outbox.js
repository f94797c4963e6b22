"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Outbox = void 0;
const MAX_BATCH_LETTERS = 500;
const MAX_BATCH_BYTES = 1024 * 1024;
/** Roughly what a waiting message's promises and objects take besides its text. */
const OVERHEAD = 500;
/** Messages that Redis has not confirmed, oldest first, bounded in size and in time. */
class Outbox {
    settings;
    fault;
    letters = new Set();
    bytes = 0;
    timer;
    constructor(settings, fault) {
        this.settings = settings;
        this.fault = fault;
    }
    get size() {
        return this.letters.size;
    }
    /** Resolves with the id of an entry that is not before the message's own. */
    add(json) {
        const { maxPendingBytes, publishTimeout } = this.settings;
        return new Promise((resolve, reject) => {
            if (this.size > 0 && this.bytes + json.length > maxPendingBytes) {
                throw new Error(`Not published: over maxPendingBytes (${maxPendingBytes}) wait for Redis.`);
            }
            this.letters.add({
                json,
                deadline: performance.now() + publishTimeout,
                inDoubt: false,
                resolve,
                reject,
            });
            this.bytes += json.length + OVERHEAD;
            this.timer ??= setTimeout(() => this.expire(), publishTimeout);
        });
    }
    batch() {
        const batch = [];
        let bytes = 0;
        for (const letter of this.letters) {
            if (batch.length === MAX_BATCH_LETTERS || bytes > MAX_BATCH_BYTES)
                break;
            batch.push(letter);
            bytes += letter.json.length;
        }
        return batch;
    }
    holds(letter) {
        return this.letters.has(letter);
    }
    confirm(letter, id) {
        if (this.remove(letter))
            letter.resolve(id);
    }
    fail(letter, why) {
        const outcome = letter.inDoubt ? 'Not confirmed, though Redis may have it' : 'Not published';
        if (this.remove(letter))
            letter.reject(new Error(`${outcome}: ${why}`));
    }
    close() {
        for (const letter of this.letters)
            this.fail(letter, 'the Redis broker was closed.');
        clearTimeout(this.timer);
    }
    /** Rejects the messages that have no more than this time left. */
    expire(margin = 0) {
        clearTimeout(this.timer);
        this.timer = undefined;
        const fault = this.fault();
        const why = `Redis did not answer within ${this.settings.publishTimeout} ms${fault ? ` (${fault})` : ''}.`;
        for (const letter of this.letters) {
            const left = letter.deadline - performance.now();
            if (left > margin)
                return void (this.timer = setTimeout(() => this.expire(), left));
            this.fail(letter, why);
        }
    }
    remove(letter) {
        if (!this.letters.delete(letter))
            return false;
        this.bytes -= letter.json.length + OVERHEAD;
        return true;
    }
}
exports.Outbox = Outbox;
