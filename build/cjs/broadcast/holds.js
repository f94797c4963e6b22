"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.Holds = exports.BROADCAST_WAIT = void 0;
const node_async_hooks_1 = require("node:async_hooks");
const common_1 = require("@nestjs/common");
const within_js_1 = require("../log/within.js");
const values_js_1 = require("../streams/values.js");
/**
 * How long a caller waits for broadcasts that it did not ask to wait for. Waiting keeps the page
 * behind a redirect from being sent what it shows; the bound keeps an outage from stalling requests.
 */
exports.BROADCAST_WAIT = 250;
/** Decides by the async context whether a broadcast goes now, later or never. */
let Holds = class Holds {
    logger = new common_1.Logger('TurboBroadcaster');
    /** Node slows no promise for it until it is first used. */
    storage = new node_async_hooks_1.AsyncLocalStorage();
    calls = 0;
    get isSuppressed() {
        return this.openScopes().some(({ held }) => !held);
    }
    get isHolding() {
        return this.openScopes().some(({ held }) => held);
    }
    async suppress(work) {
        return this.run({ outer: this.storage.getStore(), isOpen: true }, work);
    }
    async hold(work) {
        const held = [];
        let result;
        try {
            result = await this.run({ outer: this.storage.getStore(), isOpen: true, held }, work);
        }
        catch (error) {
            await this.release(held.filter(({ isFinal }) => isFinal));
            throw error;
        }
        await this.release(held);
        return result;
    }
    /** Sends at once, or inside a `hold` resolves when `rendered` does. */
    submit(send, rendered, isFinal = false) {
        const queue = this.openScopes().find(({ held }) => held)?.held;
        if (!queue)
            return send();
        const queued = Promise.resolve(rendered).then(() => { });
        const isReady = queued.then(() => true, () => false);
        queue.push({ order: this.calls++, isReady, isFinal, send });
        return queued;
    }
    async run(scope, work) {
        if (typeof work !== 'function')
            throw new TypeError(`hold and suppress take a function, but got ${(0, values_js_1.describe)(work)}.`);
        try {
            // In the scope, since some ORMs start a query only when its `then` is called.
            return await this.storage.run(scope, async () => await work());
        }
        finally {
            scope.isOpen = false;
        }
    }
    async release(held) {
        const outer = this.openScopes().find((scope) => scope.held)?.held;
        if (outer)
            return held.forEach((each) => outer.push(each));
        const sent = [];
        for (const each of held.toSorted((a, b) => a.order - b.order)) {
            if (await each.isReady)
                sent.push(each.send().catch((error) => this.report(error)));
        }
        await (0, within_js_1.within)(exports.BROADCAST_WAIT, Promise.all(sent));
    }
    report(error) {
        this.logger.error('A broadcast that was held failed', error?.stack);
    }
    /** Innermost first. */
    openScopes() {
        const scopes = [];
        for (let scope = this.storage.getStore(); scope; scope = scope.outer) {
            if (scope.isOpen)
                scopes.push(scope);
        }
        return scopes;
    }
};
exports.Holds = Holds;
exports.Holds = Holds = __decorate([
    (0, common_1.Injectable)()
], Holds);
