"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.StateCopies = exports.StateOwner = void 0;
const rxjs_1 = require("rxjs");
const cursor_js_1 = require("./cursor.js");
const notice_js_1 = require("./notice.js");
/** Changes some state, and keeps every instance's copy of it true. */
class StateOwner {
    log;
    topic;
    ttl;
    whole;
    id = (0, cursor_js_1.newEpoch)();
    listening = new rxjs_1.Subscription();
    timer;
    count = 0;
    isAsked = false;
    constructor(log, topic, ttl, whole) {
        this.log = log;
        this.topic = topic;
        this.ttl = ttl;
        this.whole = whole;
        void this.send({ whole: whole() });
        if (!log.isShared)
            return;
        this.timer = setInterval(() => void this.send({}), ttl / 5).unref();
        const asks = log.notices.pipe((0, rxjs_1.filter)(({ ask, owner }) => !!ask && owner === this.id));
        this.listening.add(asks.subscribe(() => this.repeat()));
        this.listening.add(log.losses.subscribe(() => this.repeat()));
    }
    /** Never rejects: whoever misses a change finds that out from the next notice, and asks. */
    change(change) {
        this.count++;
        return this.send({ change });
    }
    /** The copies last for `linger` more milliseconds. */
    end(linger = 0) {
        clearInterval(this.timer);
        this.listening.unsubscribe();
        return this.send({ ttl: linger });
    }
    /** Once for all instances that ask at about the same time. */
    repeat() {
        if (this.isAsked)
            return;
        this.isAsked = true;
        setTimeout(() => {
            this.isAsked = false;
            if (!this.listening.closed)
                void this.send({ whole: this.whole() });
        }, 20).unref();
    }
    send(rest) {
        const { topic, id: owner, count: n, ttl } = this;
        return this.log
            .publish((0, notice_js_1.noticeMessage)({ topic, owner, n, at: Date.now(), ttl, ...rest }))
            .catch(() => { });
    }
}
exports.StateOwner = StateOwner;
const SWEEP = 250;
const ASK_AGAIN = 1000;
/** Follows what the owners of one topic say, in this instance and in all others. */
class StateCopies {
    log;
    topic;
    listener;
    copies = new Map();
    timer;
    constructor(log, topic, listener) {
        this.log = log;
        this.topic = topic;
        this.listener = listener;
        log.notices.subscribe((notice) => notice.topic === topic && !notice.ask && this.take(notice));
    }
    /** Whether it has the state of every owner that it knows of. */
    get isWhole() {
        return [...this.copies.values()].every(({ n }) => n !== undefined);
    }
    /** Drops what has run out, and asks for what it lacks. */
    sweep() {
        const now = Date.now();
        for (const [owner, copy] of this.copies) {
            // Silence says nothing about an owner while this instance cannot hear.
            if (this.log.ready && this.log.state === 'down')
                copy.ends = Math.max(copy.ends, now + copy.ttl / 2);
            else if (this.log.ready && copy.ends <= now)
                this.drop(owner);
            else if (copy.n === undefined)
                this.ask(owner, copy);
        }
    }
    take({ owner, n = 0, at = 0, ttl = 0, whole, change }) {
        if (ttl === 0)
            return this.drop(owner);
        const copy = this.copies.get(owner) ?? { ttl, ends: 0 };
        this.copies.set(owner, copy);
        this.timer ??= setInterval(() => this.sweep(), SWEEP).unref();
        // What is read at the boot may be old. After that, only this instance's own clock counts.
        copy.ends = (this.log.ready ? Date.now() : Math.min(at, Date.now())) + ttl;
        copy.ttl = ttl;
        if (whole !== undefined) {
            copy.n = n;
            this.listener.onWhole(owner, whole);
        }
        else if (change !== undefined && copy.n === n - 1) {
            copy.n = n;
            this.listener.onChange(owner, change);
        }
        else if (copy.n !== n) {
            copy.n = undefined;
            this.ask(owner, copy);
        }
    }
    ask(owner, copy) {
        if (!this.log.ready || Date.now() - (copy.askedAt ?? 0) < ASK_AGAIN)
            return;
        copy.askedAt = Date.now();
        this.log.publish((0, notice_js_1.noticeMessage)({ topic: this.topic, owner, ask: true })).catch(() => { });
    }
    drop(owner) {
        if (this.copies.delete(owner))
            this.listener.onEnd(owner);
        if (this.copies.size > 0)
            return;
        clearInterval(this.timer);
        this.timer = undefined;
    }
}
exports.StateCopies = StateCopies;
