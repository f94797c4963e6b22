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
exports.Admission = void 0;
exports.tooManyStreams = tooManyStreams;
exports.requireAll = requireAll;
const common_1 = require("@nestjs/common");
const access_policy_js_1 = require("../access/access-policy.js");
const refusal_js_1 = require("../access/refusal.js");
const debug_js_1 = require("../config/debug.js");
const settings_js_1 = require("../config/settings.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const cursor_js_1 = require("../log/cursor.js");
const within_js_1 = require("../log/within.js");
const values_js_1 = require("../streams/values.js");
/** Decides on a client's claims, given a request that has passed the app's middleware and guards. */
let Admission = class Admission {
    settings;
    policy;
    log;
    constructor(settings, policy, log) {
        this.settings = settings;
        this.policy = policy;
        this.log = log;
    }
    identify(request) {
        const user = this.settings.options.identify?.(request);
        if (user === undefined || user === null || user === '')
            return undefined;
        if (!(0, values_js_1.isKey)(user)) {
            throw new TypeError(`The identify option must return a string, but returned ${(0, values_js_1.describe)(user)}.`);
        }
        // A guard may have read its data just before the change that the disconnect is about.
        if (this.log.wasDisconnected(String(user), request[cursor_js_1.CURSOR] ?? this.log.cursor)) {
            throw new refusal_js_1.Refusal(503, 'The user was disconnected during this request. Try again.');
        }
        return String(user);
    }
    /** The verdict on a claim that takes no look at who asks. `index` is its place in the list. */
    judgeAlone(claim, index) {
        const limit = this.settings.limits.streamsPerConnection;
        return index < limit ? this.policy.judgeAlone(claim) : tooManyStreams(limit);
    }
    /** Judges all claims side by side, except those whose verdict is `known`. */
    async admit(request, claims, { known = [], impatience } = {}) {
        const verdicts = claims.map((claim, index) => known[index] ?? this.judgeAlone(claim, index));
        // After the handlers, whose guards may be what sets `request.user`.
        const soFar = () => ({ user: this.identify(request), verdicts: [...verdicts] });
        const waiting = new Set();
        for (const [index, claim] of claims.entries()) {
            if (verdicts[index])
                continue;
            const judged = this.policy.judge(claim, request).then((verdict) => {
                verdicts[index] = verdict;
                waiting.delete(judged);
            });
            waiting.add(judged);
        }
        if (impatience && waiting.size > 0) {
            await (0, within_js_1.within)(impatience.patience, Promise.all(waiting));
            while (waiting.size > 0) {
                impatience.onProgress(soFar());
                await Promise.race(waiting);
            }
        }
        if (waiting.size > 0)
            await Promise.all(waiting);
        for (const verdict of verdicts) {
            if (verdict instanceof access_policy_js_1.Denial)
                debug_js_1.debug.client('refused a subscription: %s', verdict.message);
        }
        return soFar();
    }
};
exports.Admission = Admission;
exports.Admission = Admission = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        access_policy_js_1.AccessPolicy,
        broadcast_log_js_1.BroadcastLog])
], Admission);
function tooManyStreams(limit) {
    return new access_policy_js_1.Denial('limit', `The connection is at limits.streamsPerConnection (${limit}).`);
}
/** For clients that cannot be told about one stream: any denial refuses the connection. */
function requireAll({ verdicts }) {
    const denial = verdicts.find((verdict) => verdict instanceof access_policy_js_1.Denial);
    if (denial)
        throw denial;
}
