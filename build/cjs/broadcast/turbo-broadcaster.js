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
var TurboBroadcaster_1;
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboBroadcaster = void 0;
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const stream_signer_js_1 = require("../access/stream-signer.js");
const checks_js_1 = require("../config/checks.js");
const settings_js_1 = require("../config/settings.js");
const nest_sse_js_1 = require("../delivery/nest-sse.js");
const page_format_js_1 = require("../delivery/page-format.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const presence_js_1 = require("../presence/presence.js");
const stream_name_js_1 = require("../streams/stream-name.js");
const values_js_1 = require("../streams/values.js");
const broadcast_target_js_1 = require("./broadcast-target.js");
const event_payload_js_1 = require("./event-payload.js");
const holds_js_1 = require("./holds.js");
const pipes_js_1 = require("./pipes.js");
const publisher_js_1 = require("./publisher.js");
const shutdown_js_1 = require("./shutdown.js");
const statistics_js_1 = require("./statistics.js");
const stream_sender_js_1 = require("./stream-sender.js");
const watched_promise_js_1 = require("./watched-promise.js");
/** Sends streams and events to every open page and client, on every instance. */
let TurboBroadcaster = TurboBroadcaster_1 = class TurboBroadcaster {
    settings;
    sender;
    publisher;
    log;
    shutdown;
    holds;
    pipes;
    members;
    nestSse;
    statistics;
    signer;
    logger = new common_1.Logger(TurboBroadcaster_1.name);
    /** @internal */
    constructor(settings, sender, publisher, log, shutdown, holds, pipes, members, nestSse, statistics, signer) {
        this.settings = settings;
        this.sender = sender;
        this.publisher = publisher;
        this.log = log;
        this.shutdown = shutdown;
        this.holds = holds;
        this.pipes = pipes;
        this.members = members;
        this.nestSse = nestSse;
        this.statistics = statistics;
        this.signer = signer;
    }
    /**
     * The stream whose name is these parts, joined with `:`.
     *
     * @example
     * await broadcaster.to('room', 7).append('messages', { view: 'messages/_message', locals });
     */
    to(...parts) {
        const name = this.nameOf(parts);
        return new broadcast_target_js_1.BroadcastTarget((actions, exceptRequest) => this.attempt(name, () => this.sender.send(name, actions(), exceptRequest)), (target, source, options) => this.attempt(name, () => this.pipes.run(name, target, source, options)));
    }
    /** Sends a JSON event to its subscribers. With an id, those who gave another id are left out. */
    broadcast(eventName, payload, subscriptionId) {
        return this.attempt(eventName, () => {
            const name = this.nameOf([eventName]);
            const id = subscriptionId === undefined ? undefined : idOf('A subscription id', subscriptionId);
            if (this.holds.isSuppressed)
                return Promise.resolve();
            const json = (0, event_payload_js_1.payloadJson)(name, payload);
            const message = this.publisher.checked({ kind: 'event', name, id, json });
            return this.holds.submit(() => this.publisher.publish(name, message));
        });
    }
    /**
     * Keeps the broadcasts that `work` makes until it resolves, and drops them if it throws. Put it
     * around a transaction. Inside another `hold`, it acts as a savepoint.
     *
     * @example
     * await broadcaster.hold(() => prisma.$transaction((tx) => orders.place(tx, order)));
     */
    hold(work) {
        return this.holds.hold(work);
    }
    /**
     * Drops the broadcasts that `work` makes.
     *
     * @example
     * await broadcaster.suppress(() => importer.run());
     */
    suppress(work) {
        return this.holds.suppress(work);
    }
    /** A stream's broadcasts from now on, and a refresh wherever some were lost. Ends at shutdown. */
    stream(...parts) {
        return (0, rxjs_1.merge)(this.log.entries(this.nameOf(parts)).pipe((0, rxjs_1.filter)((entry) => entry.kind === 'html'), (0, rxjs_1.map)(({ html, cursor }) => ({ html, cursor }))), this.log.losses.pipe((0, rxjs_1.map)(() => ({ html: page_format_js_1.GAP_REFRESH, cursor: this.log.cursor })))).pipe((0, rxjs_1.takeUntil)(this.shutdown.closing));
    }
    /**
     * A stream for a Nest `@Sse` handler to return, with replay from the request's cursor and with
     * heartbeats. Who may listen is up to that handler's guards.
     */
    sse(name, request) {
        if (!request?.socket)
            throw new TypeError('sse(name, request) needs the @Req() of the handler.');
        return this.nestSse.open(this.nameOf([name]), request);
    }
    /** A token that lets its holder listen: `sign('room', 7)`, `sign('room', 7, { expiresIn })`. */
    sign(...parts) {
        const [name, options] = (0, stream_name_js_1.splitOptions)(parts);
        (0, checks_js_1.check)('sign', options, stream_signer_js_1.SIGN_RULES);
        return this.signer.sign(this.nameOf(name), options);
    }
    /** Closes, on every instance, the connections that `identify` gave this id. */
    disconnect(userId) {
        return this.attempt('disconnect', () => {
            const user = idOf('A user id', userId);
            return this.holds.submit(() => this.publisher.disconnect(user));
        });
    }
    /**
     * The members of a stream that has `@TurboPresence`, from all instances, in the order in which they came.
     *
     * @example
     * await broadcaster.presence('room', 7); // [{ id: 1, name: 'Ann' }]
     */
    async presence(...parts) {
        return (await this.members.membersOf(this.nameOf(parts)));
    }
    stats() {
        return this.statistics.read();
    }
    /** Nest calls this. It sends what is pending, and ends every connection. */
    beforeApplicationShutdown() {
        return this.shutdown.begin();
    }
    nameOf(parts) {
        return (0, stream_name_js_1.streamName)(parts, this.settings.limits.nameLength);
    }
    attempt(name, send) {
        return (0, watched_promise_js_1.watched)((async () => send())(), (error) => this.logger.error(`The broadcast ${(0, values_js_1.describe)(name)} failed`, error?.stack));
    }
};
exports.TurboBroadcaster = TurboBroadcaster;
exports.TurboBroadcaster = TurboBroadcaster = TurboBroadcaster_1 = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        stream_sender_js_1.StreamSender,
        publisher_js_1.Publisher,
        broadcast_log_js_1.BroadcastLog,
        shutdown_js_1.Shutdown,
        holds_js_1.Holds,
        pipes_js_1.Pipes,
        presence_js_1.Presence,
        nest_sse_js_1.NestSse,
        statistics_js_1.Statistics,
        stream_signer_js_1.StreamSigner])
], TurboBroadcaster);
function idOf(what, id) {
    if ((0, values_js_1.isKey)(id))
        return String(id);
    throw new TypeError(`${what} must be a string or a number, but got ${(0, values_js_1.describe)(id)}.`);
}
