"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Lease = void 0;
const common_1 = require("@nestjs/common");
const cursor_js_1 = require("../log/cursor.js");
const within_js_1 = require("../log/within.js");
const faults_js_1 = require("./faults.js");
const lease_script_js_1 = require("./lease-script.js");
/** How long a process waits to give its lease back. */
const RELEASE_WAIT = 500;
/**
 * Says again and again that this process lives. One that stops saying so without a goodbye may have
 * died between a commit and its broadcast.
 */
class Lease {
    link;
    settings;
    listener;
    logger = new common_1.Logger('RedisBroker');
    id = (0, cursor_js_1.newEpoch)();
    timer;
    /** Renewals in a row that worked. After an outage the others need time to renew theirs. */
    streak = 0;
    renewedAt = 0;
    isRenewing = false;
    hasEnded = false;
    hasWarned = false;
    constructor(link, settings, listener) {
        this.link = link;
        this.settings = settings;
        this.listener = listener;
        link.redis.defineCommand('turboLease', { numberOfKeys: 2, lua: lease_script_js_1.LEASE_SCRIPT });
        link.redis.on('close', () => (this.streak = 0));
    }
    start() {
        this.link.redis.on('ready', () => void this.renew());
        this.timer = setInterval(() => void this.renew(), this.settings.leaseTime / 10).unref();
    }
    /** A lease that is kept runs out, and every page refreshes. */
    async end(keep) {
        clearInterval(this.timer);
        this.hasEnded = true;
        if (keep || !this.timer || !this.link.ready)
            return;
        await (0, within_js_1.within)(RELEASE_WAIT, this.call(0, 0).catch(() => { }));
    }
    async renew() {
        if (this.isRenewing || this.hasEnded || !this.link.ready)
            return;
        const { refreshAfterCrash, leaseTime } = this.settings;
        this.isRenewing = true;
        if (performance.now() - this.renewedAt > leaseTime / 2)
            this.streak = 0;
        try {
            // The pause merges a crash loop's refreshes. With the lease and one renewal, it is under three leases.
            const pause = refreshAfterCrash && this.streak >= 4 ? Math.round(leaseTime * 1.7) : 0;
            const sentAt = performance.now();
            const [swept, id, cursor, untrimmed] = await this.call(refreshAfterCrash ? leaseTime : 0, pause);
            this.streak++;
            this.renewedAt = sentAt;
            this.link.worked('lease');
            if (cursor)
                this.listener.onHead({ id, cursor });
            if (untrimmed)
                this.warnOnce(`The log cannot be trimmed, and will fill Redis: ${(0, faults_js_1.explain)(untrimmed)}`);
            if (swept === 0)
                return;
            this.logger.warn('A process ended without closing the app, so every page will refresh.');
            this.listener.onCrash();
        }
        catch (error) {
            this.streak = 0;
            this.link.failed(error, 'lease');
        }
        finally {
            this.isRenewing = false;
        }
    }
    warnOnce(message) {
        if (!this.hasWarned)
            this.logger.error(message);
        this.hasWarned = true;
    }
    call(lasts, pause) {
        const { keys, maxLength, maxAge } = this.settings;
        const redis = this.link.redis;
        return redis.turboLease([keys.log, keys.head, maxLength, maxAge, this.id, lasts, pause]);
    }
}
exports.Lease = Lease;
