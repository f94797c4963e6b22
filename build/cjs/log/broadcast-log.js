"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
var __metadata = (this && this.__metadata) || function (k, v) {
    if (typeof Reflect === "object" && typeof Reflect.metadata === "function") return Reflect.metadata(k, v);
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.BroadcastLog = void 0;
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const settings_js_1 = require("../config/settings.js");
const cursor_js_1 = require("./cursor.js");
const drop_oldest_js_1 = require("./drop-oldest.js");
const epochs_js_1 = require("./epochs.js");
const history_js_1 = require("./history.js");
const memory_broker_js_1 = require("./memory-broker.js");
const notice_js_1 = require("./notice.js");
const several_processes_js_1 = require("./several-processes.js");
const within_js_1 = require("./within.js");
/** How long the boot waits for the log's tail before it goes on without. */
const BOOT_WAIT = 3000;
const EXPIRY_INTERVAL = 30_000;
const MAX_DISCONNECTS = 10_000;
/** This instance's one reading of the broker's log: where it is, what it keeps, who is told. */
let BroadcastLog = class BroadcastLog {
    settings;
    /** Whether the tail is loaded. Entries before that are only history. */
    ready;
    /** Entries were lost, so whoever listens is out of date. */
    losses = new rxjs_1.Subject();
    /** The broker has been down for more than a moment, so pages may be missing something. */
    isCutOff = false;
    notices = new rxjs_1.Subject();
    /** Users to disconnect. */
    disconnects = new rxjs_1.Subject();
    broker;
    history;
    epochs = new epochs_js_1.Epochs();
    channels = new Map();
    waiting = new Set();
    /** The sequence of each recent disconnect, oldest first. */
    disconnected = new Map();
    position = cursor_js_1.NO_CURSOR;
    catchingUp = false;
    expiry;
    constructor(settings) {
        this.settings = settings;
        this.broker = settings.options.broker ?? new memory_broker_js_1.MemoryBroker();
        this.history = new history_js_1.History(settings.history);
        this.ready = !this.broker.shared;
        if (this.ready)
            this.broker.follow(this);
    }
    /** While the tail is loading, the place reached is older than anything that a page renders. */
    get cursor() {
        return this.ready ? this.position : cursor_js_1.NO_CURSOR;
    }
    get isShared() {
        return this.broker.shared;
    }
    get state() {
        return this.ready ? this.broker.state : 'down';
    }
    get historyBytes() {
        return this.history.bytes;
    }
    /** The number of names that have a listener. */
    get streams() {
        return this.channels.size;
    }
    async onModuleInit() {
        const interval = Math.min(this.settings.history.maxAge, EXPIRY_INTERVAL);
        this.expiry = setInterval(() => this.history.expire(), interval).unref();
        if (!this.isShared)
            return (0, several_processes_js_1.warnIfOneOfSeveral)();
        this.broker.follow(this);
        await (0, within_js_1.within)(BOOT_WAIT, new Promise((resolve) => this.whenCaughtUp(resolve)));
        // Whoever starts to listen from now on misses what is still read as history.
        if (!this.ready)
            this.whenCaughtUp(() => this.losses.next());
    }
    async close(ending) {
        clearInterval(this.expiry);
        await this.broker.close(ending);
    }
    publish(message) {
        return this.broker.publish(message);
    }
    /** Has every page on every instance refresh, and says whether the broker can do that. */
    reportLoss() {
        this.broker.reportLoss?.();
        return !!this.broker.reportLoss;
    }
    append(position, message) {
        this.moveTo(position);
        if (!message)
            return;
        if (message.kind === 'disconnect')
            return this.disconnect(message.user, position);
        if (message.kind === 'event' && message.name === '') {
            const notice = (0, notice_js_1.parseNotice)(message.json);
            return notice && this.notices.next(notice);
        }
        const entry = { ...message, sequence: position.sequence, cursor: this.position };
        if (entry.kind === 'html')
            this.history.add(entry.name, entry);
        if (this.ready)
            this.channels.get(entry.name)?.next(entry);
    }
    reset(position) {
        this.epochs.clear();
        this.disconnected.clear();
        this.history.reset(position.sequence);
        this.moveTo(position);
        if (this.ready)
            this.losses.next();
    }
    /** Tells this instance's listeners alone. */
    tell(transient) {
        this.channels.get(transient.name)?.next(transient);
    }
    /** The entries under a name, from now on. */
    entries(name) {
        return new rxjs_1.Observable((subscriber) => {
            const channel = this.channels.get(name) ?? new rxjs_1.Subject();
            this.channels.set(name, channel);
            const subscription = channel.subscribe(subscriber);
            return () => {
                subscription.unsubscribe();
                if (!channel.observed)
                    this.channels.delete(name);
            };
        });
    }
    /** Whether a cursor could come from an instance that has read further than this one. */
    mayLagBehind(cursor) {
        const position = (0, cursor_js_1.parseCursor)(cursor);
        return !!position && !this.epochs.has(position);
    }
    wasDisconnected(user, since) {
        return (this.disconnected.get(user) ?? 0) > ((0, cursor_js_1.parseCursor)(since)?.sequence ?? 0);
    }
    /** A stream's entries after the earliest of some cursors, if they are provably all there. */
    since(name, cursors) {
        let earliest = Infinity;
        for (const cursor of cursors) {
            const position = (0, cursor_js_1.parseCursor)(cursor);
            if (!position || !this.epochs.has(position))
                return undefined;
            earliest = Math.min(earliest, position.sequence);
        }
        return this.history.since(name, earliest);
    }
    /** Calls back once all that the broker holds now has been read. Returns a way to stop waiting. */
    whenCaughtUp(callback) {
        this.waiting.add(callback);
        if (!this.catchingUp)
            void this.catchUp();
        return () => this.waiting.delete(callback);
    }
    async catchUp() {
        this.catchingUp = true;
        while (this.waiting.size > 0) {
            const round = [...this.waiting];
            await this.broker.catchUp();
            this.ready = true;
            for (const callback of round)
                if (this.waiting.delete(callback))
                    callback();
        }
        this.catchingUp = false;
    }
    disconnect(user, { sequence }) {
        this.disconnected.delete(user);
        this.disconnected.set(user, sequence);
        (0, drop_oldest_js_1.dropOldest)(this.disconnected, MAX_DISCONNECTS);
        this.disconnects.next(user);
    }
    moveTo(position) {
        this.epochs.add(position);
        this.position = (0, cursor_js_1.formatCursor)(position);
    }
};
exports.BroadcastLog = BroadcastLog;
exports.BroadcastLog = BroadcastLog = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings])
], BroadcastLog);
