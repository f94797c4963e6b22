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
exports.Losses = void 0;
const common_1 = require("@nestjs/common");
const page_format_js_1 = require("../delivery/page-format.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const RETRY = 500;
/** Beyond this many streams and users, one loss of everything is told in their place. */
const MAX_OWED = 10_000;
/** Publishes, and owes word of what the broker rejects until it takes messages again. */
let Losses = class Losses {
    log;
    /** By what they are about, so that each stream or user is told once. */
    owed = new Map();
    paying;
    timer;
    isStopped = false;
    constructor(log) {
        this.log = log;
    }
    /** Whether something is lost that nobody has been told of. */
    get isOwing() {
        return this.owed.size > 0 || !!this.paying;
    }
    async publish(message) {
        try {
            await this.log.publish(message);
        }
        catch (error) {
            // The others have to wait for the broker.
            if (message.kind === 'disconnect')
                this.log.disconnects.next(message.user);
            this.owe(wordOf(message));
            throw error;
        }
    }
    /** Has a stream's pages refresh, because they cannot be sent a change. */
    tell(name) {
        this.owe({ kind: 'html', name, html: page_format_js_1.GAP_REFRESH });
        void this.pay();
    }
    /** Tries once more, and no later. */
    async stop() {
        this.isStopped = true;
        clearTimeout(this.timer);
        await this.paying;
        await this.pay();
    }
    owe(message) {
        this.owed.set(JSON.stringify(message), message);
        if (this.owed.size > MAX_OWED && this.log.reportLoss())
            this.owed.clear();
        if (!this.isStopped)
            this.timer ??= setTimeout(() => this.retry(), RETRY).unref();
    }
    retry() {
        this.timer = undefined;
        void this.pay();
        if (this.owed.size > 0)
            this.timer = setTimeout(() => this.retry(), RETRY).unref();
    }
    async pay() {
        if (this.paying || this.owed.size === 0 || this.log.state === 'down')
            return;
        const messages = [...this.owed.values()];
        this.owed = new Map();
        const sent = messages.map(async (message) => {
            try {
                await this.log.publish(message);
            }
            catch {
                this.owe(message);
            }
        });
        this.paying = Promise.all(sent).then(() => (this.paying = undefined));
        await this.paying;
    }
};
exports.Losses = Losses;
exports.Losses = Losses = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [broadcast_log_js_1.BroadcastLog])
], Losses);
function wordOf(lost) {
    if (lost.kind === 'disconnect')
        return lost;
    const refresh = { kind: 'html', name: lost.name, html: page_format_js_1.GAP_REFRESH };
    return lost.kind === 'event' ? { ...refresh, lostEvents: true } : refresh;
}
