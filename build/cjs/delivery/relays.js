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
exports.Relays = void 0;
exports.withAttendance = withAttendance;
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const streams_js_1 = require("../streams/streams.js");
const values_js_1 = require("../streams/values.js");
const views_js_1 = require("../views/views.js");
/** Renders the values of a handler's Observable, which are for one subscriber alone. */
let Relays = class Relays {
    views;
    log;
    logger = new common_1.Logger('TurboSubscription');
    constructor(views, log) {
        this.views = views;
        this.log = log;
    }
    /** Passes the values to `deliver`, in order, until `stop`. */
    start(name, values, deliver, onError) {
        const subscription = values
            .pipe((0, rxjs_1.concatMap)(async (value) => {
            const html = await this.htmlOf(value);
            if (!subscription.closed)
                deliver({ value, html });
        }))
            .subscribe({
            error: (error) => {
                this.logger.error(`The Observable for ${(0, values_js_1.describe)(name)} failed`, error?.stack);
                onError();
            },
        });
        return subscription;
    }
    stop(subscription) {
        try {
            subscription?.unsubscribe();
        }
        catch (error) {
            this.logger.error("A handler's Observable failed to unsubscribe", error.stack);
        }
    }
    htmlOf(value) {
        // What `broadcaster.stream()` emits.
        if ((0, values_js_1.isRecord)(value) && typeof value.html === 'string' && 'cursor' in value)
            return value.html;
        if (!(0, streams_js_1.isStreams)(value))
            return undefined;
        return this.views.render((0, streams_js_1.actionsOf)(value), { cursor: this.log.cursor });
    }
};
exports.Relays = Relays;
exports.Relays = Relays = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [views_js_1.Views,
        broadcast_log_js_1.BroadcastLog])
], Relays);
/** Makes a listener present, if its stream has presence, for as long as the result is subscribed. */
function withAttendance({ attend }, relay) {
    if (!attend)
        return relay;
    const both = new rxjs_1.Subscription(attend());
    both.add(relay);
    return both;
}
