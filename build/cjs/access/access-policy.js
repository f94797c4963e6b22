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
exports.AccessPolicy = exports.Denial = void 0;
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const debug_js_1 = require("../config/debug.js");
const settings_js_1 = require("../config/settings.js");
const values_js_1 = require("../streams/values.js");
const refusal_js_1 = require("./refusal.js");
const stream_signer_js_1 = require("./stream-signer.js");
const subscription_handlers_js_1 = require("./subscription-handlers.js");
class Denial extends refusal_js_1.Refusal {
    reason;
    constructor(reason, message, status = 403) {
        super(status, message);
        this.reason = reason;
    }
}
exports.Denial = Denial;
/** Who may listen to what. Closed, unless a token, `publicStreams` or a handler opens it. */
let AccessPolicy = class AccessPolicy {
    settings;
    signer;
    handlers;
    logger = new common_1.Logger('TurboSubscription');
    attendance;
    warned = new Set();
    constructor(settings, signer, handlers) {
        this.settings = settings;
        this.signer = signer;
        this.handlers = handlers;
        const { publicStreams } = settings.options;
        if (typeof publicStreams === 'object' && publicStreams.some((name) => name.endsWith('*'))) {
            this.logger.warn('publicStreams lists exact names. For a prefix, give it a function (name).');
        }
    }
    /** The verdict, unless that is up to a handler. */
    judgeAlone(claim) {
        const ruling = this.rule(claim);
        return this.isFinal(ruling) ? ruling : undefined;
    }
    async judge(claim, request) {
        const ruling = this.rule(claim);
        if (this.isFinal(ruling))
            return ruling;
        const { routeTimeout } = this.settings.limits;
        const { name, handler } = ruling;
        const { subscriptionId } = claim;
        let label = handler?.label;
        const decide = async () => {
            const verdict = handler ? await this.ask(handler, name, subscriptionId, request) : { name };
            label = 'The @TurboPresence method';
            return verdict instanceof Denial ? verdict : this.attended(verdict, request, subscriptionId);
        };
        let timer;
        const late = new Promise((resolve) => {
            timer = setTimeout(() => {
                const fault = `gave no answer within limits.routeTimeout (${routeTimeout} ms)`;
                this.logger.error(`${label} ${fault} for ${(0, values_js_1.describe)(name)}.`);
                resolve(new Denial('error', `The handler ${fault}.`, 504));
            }, routeTimeout).unref();
        });
        const verdict = await Promise.race([decide(), late]);
        clearTimeout(timer);
        return verdict;
    }
    /** Adds presence to a grant, where its stream has that. */
    attended(grant, request, subscriptionId) {
        if (!this.attendance?.covers(grant.name))
            return grant;
        const prepared = this.attendance.prepare({ eventName: grant.name, subscriptionId, request });
        return prepared.then((attend) => ({ ...grant, judged: true, attend }));
    }
    isFinal(ruling) {
        return (ruling instanceof Denial || !('handler' in ruling || this.attendance?.covers(ruling.name)));
    }
    rule(claim) {
        const { token = '', subscriptionId } = claim;
        const signed = this.signer.verify(token);
        const name = claim.name ?? signed ?? ((0, stream_signer_js_1.looksLikeToken)(token) ? '' : token);
        if (name === '')
            return new Denial('token', 'The token is not valid, or has expired.');
        const { nameLength } = this.settings.limits;
        if (Math.max(name.length, subscriptionId?.length ?? 0) > nameLength) {
            return new Denial('limit', `A name or id is longer than limits.nameLength (${nameLength}).`);
        }
        const handler = this.handlers.find(name);
        if (handler)
            return { name, handler };
        if (name === signed || this.isPublic(name))
            return { name };
        return new Denial('denied', 'This name is closed. It takes a valid token, a place in publicStreams, ' +
            'or a @TurboSubscription handler.');
    }
    isPublic(name) {
        const { publicStreams = [] } = this.settings.options;
        if (typeof publicStreams !== 'function')
            return publicStreams.includes(name);
        // Only `true` itself opens: the promise of an async predicate is truthy, whatever it holds.
        const answer = publicStreams(name);
        return answer === true;
    }
    async ask(handler, name, subscriptionId, request) {
        let reason = 'denied';
        try {
            const answer = await handler.run({ eventName: name, subscriptionId, request });
            if (answer === true)
                return { name, judged: true };
            if ((0, rxjs_1.isObservable)(answer))
                return { name, judged: true, values: answer };
            debug_js_1.debug.client('%s refused %s', handler.label, (0, values_js_1.describe)(name));
            if (answer && !this.warned.has(handler)) {
                this.warned.add(handler);
                this.logger.warn(`${handler.label} returned a truthy ${typeof answer}, which refuses. Only true allows.`);
            }
        }
        catch (error) {
            debug_js_1.debug.client('%s or one of its guards threw for %s', handler.label, (0, values_js_1.describe)(name));
            if (error instanceof common_1.HttpException && error.getStatus() < 500 && (0, refusal_js_1.passes)(error.getStatus())) {
                const message = `Listening to ${(0, values_js_1.describe)(name)} was refused for now. Try again later.`;
                return new Denial('error', message, error.getStatus());
            }
            if (!(error instanceof common_1.HttpException) || error.getStatus() >= 500) {
                reason = 'error';
                this.logger.error(`${handler.label} failed for ${(0, values_js_1.describe)(name)}`, error?.stack);
            }
        }
        return new Denial(reason, `Listening to ${(0, values_js_1.describe)(name)} was refused.`);
    }
};
exports.AccessPolicy = AccessPolicy;
exports.AccessPolicy = AccessPolicy = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        stream_signer_js_1.StreamSigner,
        subscription_handlers_js_1.SubscriptionHandlers])
], AccessPolicy);
