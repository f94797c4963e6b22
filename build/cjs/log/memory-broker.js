"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.MemoryBroker = void 0;
const cursor_js_1 = require("./cursor.js");
/** The log of a single process. Its one reader keeps the history, so it stores nothing. */
class MemoryBroker {
    shared = false;
    state = 'up';
    epoch = (0, cursor_js_1.newEpoch)();
    queue = [];
    sequence = 0;
    reader;
    async publish(message) {
        // A subscriber may publish while it is being told; its message waits for the current one.
        if (this.queue.push(message) > 1)
            return;
        try {
            for (const next of this.queue) {
                this.reader?.append({ epoch: this.epoch, sequence: ++this.sequence }, next);
            }
        }
        finally {
            this.queue.length = 0;
        }
    }
    follow(reader) {
        this.reader = reader;
        reader.reset({ epoch: this.epoch, sequence: this.sequence });
    }
    async catchUp() { }
    async close() { }
}
exports.MemoryBroker = MemoryBroker;
