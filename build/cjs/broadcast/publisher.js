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
exports.Publisher = void 0;
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const debug_js_1 = require("../config/debug.js");
const settings_js_1 = require("../config/settings.js");
const values_js_1 = require("../streams/values.js");
const losses_js_1 = require("./losses.js");
const refresh_burst_js_1 = require("./refresh-burst.js");
/** Hands messages to the broker in call order for each name, however long each takes to render. */
let Publisher = class Publisher {
    settings;
    losses;
    /** What the broker has taken from this process. */
    published = new rxjs_1.Subject();
    /** For each name with a message still rendering: settles when its last one is handed over. */
    turns = new Map();
    bursts = new Map();
    unsettled = new Set();
    constructor(settings, losses) {
        this.settings = settings;
        this.losses = losses;
    }
    publish(name, message) {
        // A waiting refresh was called first, so it goes first.
        this.bursts.get(name)?.burst.end();
        const earlier = this.turns.get(name);
        return this.track(earlier || message instanceof Promise
            ? this.sendInTurn(name, earlier, Promise.resolve(message))
            : this.send(message));
    }
    /** Throws for a message that is too large. */
    checked(message) {
        const bytes = Buffer.byteLength(message.kind === 'html' ? message.html : (message.json ?? ''));
        const { broadcastBytes } = this.settings.limits;
        if (bytes <= broadcastBytes)
            return message;
        throw new RangeError(`The broadcast to ${(0, values_js_1.describe)(message.name)} has ${bytes} bytes; limits.broadcastBytes ` +
            `is ${broadcastBytes}. Send less, or broadcast a refresh.`);
    }
    disconnect(user) {
        return this.track(this.losses.publish({ kind: 'disconnect', user }));
    }
    refresh(name, attributes) {
        const waiting = this.bursts.get(name);
        waiting?.burst.add(attributes);
        if (waiting)
            return waiting.sent;
        const burst = new refresh_burst_js_1.RefreshBurst(attributes, this.settings.refresh, () => this.bursts.delete(name));
        const sent = this.publish(name, burst.html.then((html) => ({ kind: 'html', name, html })));
        this.bursts.set(name, { burst, sent });
        return sent;
    }
    get isSettled() {
        return this.unsettled.size === 0;
    }
    /** Sends waiting refreshes now, and waits until every call so far has succeeded or failed. */
    async settle() {
        for (const { burst } of this.bursts.values())
            burst.end();
        await Promise.allSettled(this.unsettled);
    }
    track(sent) {
        const forget = () => this.unsettled.delete(sent);
        this.unsettled.add(sent);
        sent.then(forget, forget);
        return sent;
    }
    async sendInTurn(name, earlier, message) {
        // The next message waits for this one's call to the broker, not for the broker's answer.
        const handedOver = Promise.allSettled([earlier, message]).then(async () => ({
            sent: this.send(await message),
        }));
        const release = () => this.turns.get(name) === turn && this.turns.delete(name);
        const turn = handedOver.then(release, release);
        this.turns.set(name, turn);
        await (await handedOver).sent;
    }
    async send(message) {
        await this.losses.publish(message);
        debug_js_1.debug.server('published to %j', message.name);
        this.published.next(message);
    }
};
exports.Publisher = Publisher;
exports.Publisher = Publisher = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        losses_js_1.Losses])
], Publisher);
