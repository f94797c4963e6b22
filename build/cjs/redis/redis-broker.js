"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.RedisBroker = void 0;
const within_js_1 = require("../log/within.js");
const lease_js_1 = require("./lease.js");
const link_js_1 = require("./link.js");
const log_follower_js_1 = require("./log-follower.js");
const log_writer_js_1 = require("./log-writer.js");
const redis_options_js_1 = require("./redis.options.js");
/** How long a publish waits for this instance to read its own message back. */
const ECHO_WAIT = 100;
/**
 * The log in a Redis Stream, for several instances. Needs Redis 6.2 or later.
 *
 * @example
 * TurboModule.forRoot({ secret, broker: new RedisBroker({ url: 'redis://localhost:6379' }) });
 */
class RedisBroker {
    shared = true;
    keys;
    writing;
    /** A connection of its own, because a read blocks it. */
    reading;
    writer;
    lease;
    follower;
    echo;
    constructor(options) {
        const settings = (0, redis_options_js_1.redisSettings)(options);
        this.keys = settings.keys;
        this.writing = new link_js_1.Link('writer', options);
        this.reading = new link_js_1.Link('reader', options);
        const onHead = (head) => this.follower?.expect(head);
        this.writer = new log_writer_js_1.LogWriter(this.writing, settings, onHead);
        this.lease = new lease_js_1.Lease(this.writing, settings, { onHead, onCrash: () => this.reportLoss() });
    }
    get state() {
        const works = [this.writing, this.reading].every((link) => link.ready && !link.fault);
        return works && this.follower?.isCurrent ? 'up' : 'down';
    }
    async publish(message) {
        if (this.writing.closed)
            throw new Error('Not published: the Redis broker was closed.');
        this.writing.open();
        const id = await this.writer.append(JSON.stringify(message));
        // So that a page rendered next has a cursor behind this message, and is not sent it again.
        if (!this.follower || !this.reading.ready)
            return;
        if (this.echo?.id !== id)
            this.echo = { id, heard: (0, within_js_1.within)(ECHO_WAIT, this.follower.reach(id)) };
        await this.echo.heard;
    }
    follow(reader) {
        if (this.follower) {
            throw new Error('A RedisBroker serves one app. Create one for each, in forRootAsync.');
        }
        this.follower = new log_follower_js_1.LogFollower(this.reading, this.keys, reader, {
            renew: (renewal) => this.writer.renew(renewal),
            onDeaf: () => [this.writing, this.reading].forEach((link) => link.reconnect()),
        });
        this.lease.start();
        this.writing.open();
        this.reading.open();
        void this.follower.run();
    }
    async catchUp() {
        await this.writer.hasTried;
        while (!this.writing.closed) {
            // A failure is the writer's to report, and there is no head until it has started the log.
            const head = await this.writing.redis.hget(this.keys.head, 'id').catch(() => null);
            if (head)
                return this.follower?.reach(head);
            await this.writing.pause();
        }
    }
    reportLoss() {
        this.writer.renew({ broken: true });
    }
    async close({ hasLosses } = { hasLosses: false }) {
        this.writer.close();
        await this.lease.end(hasLosses || this.writer.isOwing);
        this.writing.close();
        this.reading.close();
    }
}
exports.RedisBroker = RedisBroker;
