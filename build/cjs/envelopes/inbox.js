"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Inbox = void 0;
const refusal_js_1 = require("../access/refusal.js");
const rate_js_1 = require("../delivery/rate.js");
/** Runs one socket's messages one after another, within its limits. */
class Inbox {
    limits;
    last = Promise.resolve();
    count = 0;
    bytes = 0;
    rate;
    constructor(limits) {
        this.limits = limits;
        this.rate = new rate_js_1.Rate(limits.messagesPerSecond);
    }
    /** Queues a task that never rejects, or says why not. */
    add(bytes, task) {
        const limit = this.exceededLimit();
        if (limit)
            return new refusal_js_1.Refusal(429, `The socket is over limits.${limit} (${this.limits[limit]}).`);
        this.count++;
        this.bytes += bytes;
        this.last = this.last.then(task).then(() => {
            this.count--;
            this.bytes -= bytes;
        });
        return undefined;
    }
    exceededLimit() {
        const { pendingMessages, bufferedBytes } = this.limits;
        if (!this.rate.take())
            return 'messagesPerSecond';
        if (this.count >= pendingMessages)
            return 'pendingMessages';
        return this.bytes > bufferedBytes ? 'bufferedBytes' : undefined;
    }
}
exports.Inbox = Inbox;
