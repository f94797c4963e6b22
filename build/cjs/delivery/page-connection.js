"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.PageConnection = void 0;
const common_1 = require("@nestjs/common");
const access_policy_js_1 = require("../access/access-policy.js");
const values_js_1 = require("../streams/values.js");
const connection_js_1 = require("./connection.js");
const feed_js_1 = require("./feed.js");
const relays_js_1 = require("./relays.js");
const logger = new common_1.Logger('TurboSubscription');
/** A page's connection: what it was allowed, its handlers' own values, and its feed from the log. */
class PageConnection extends connection_js_1.Connection {
    format;
    services;
    feed;
    held = [];
    constructor(connections, outlet, format, services) {
        super(connections, outlet);
        this.format = format;
        this.services = services;
        this.feed = new feed_js_1.Feed(outlet, format, services);
    }
    grantOf(name) {
        return this.held.find(({ grant }) => grant.name === name)?.grant;
    }
    /** Makes these the page's streams, each from its cursor. */
    listen(verdicts, cursors, greeting) {
        if (this.closed)
            return;
        const earlier = this.held;
        this.held = earlier.filter(({ grant }) => verdicts.includes(grant));
        for (const each of earlier)
            if (!this.held.includes(each))
                this.services.relays.stop(each.relay);
        this.feed.replace(this.admit(verdicts, cursors, greeting));
    }
    /** Takes the same list again, with more of its verdicts known. */
    listenToMore(verdicts, cursors, greeting) {
        if (!this.closed)
            this.feed.add(this.admit(verdicts, cursors, greeting));
    }
    beat() {
        // During a replay a ping would wait behind data.
        if (this.feed.isLive)
            super.beat();
        this.feed.beat();
    }
    lose() {
        this.feed.lose();
    }
    stopListening() {
        this.feed.stop();
        for (const { relay } of this.held)
            this.services.relays.stop(relay);
    }
    admit(verdicts, cursors, greeting) {
        const welcome = this.format.welcome?.(verdicts, this.services.heartbeat, greeting);
        if (welcome !== undefined)
            this.outlet.send(welcome);
        const positions = [];
        for (const [index, grant] of verdicts.entries()) {
            if (!grant || grant instanceof access_policy_js_1.Denial)
                continue;
            if (!this.grantOf(grant.name))
                this.held.push({ grant, relay: this.hold(grant) });
            positions.push({ name: grant.name, cursor: cursors[index] });
        }
        this.setWelcome(verdicts.some((verdict) => !(verdict instanceof access_policy_js_1.Denial)));
        return positions;
    }
    hold(grant) {
        return (0, relays_js_1.withAttendance)(grant, this.relay(grant));
    }
    relay({ name, values }) {
        if (!values)
            return undefined;
        let warned = false;
        return this.services.relays.start(name, values, ({ html }) => {
            const frame = html === undefined ? html : this.format.own(html, name);
            if (frame !== undefined)
                return this.outlet.send(frame);
            if (!warned) {
                logger.warn(`A page only takes streams, so it skips other values for ${(0, values_js_1.describe)(name)}.`);
            }
            warned = true;
        }, 
        // The page reconnects, and the handler runs again. Not before this relay is on the list.
        () => queueMicrotask(() => this.close('failed')));
    }
}
exports.PageConnection = PageConnection;
