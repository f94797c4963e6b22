"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Link = void 0;
const common_1 = require("@nestjs/common");
const ioredis_1 = require("ioredis");
const values_js_1 = require("../streams/values.js");
const faults_js_1 = require("./faults.js");
const RETRY_PAUSE = 100;
/** The broker queues and retries by itself, since only it knows what is safe to send again. */
const OPTIONS = {
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    enableAutoPipelining: false,
    stringNumbers: false,
    commandTimeout: undefined,
    /** Drops a connection that has gone silent. Longer than the reader ever blocks. */
    socketTimeout: 5000,
    disconnectTimeout: 100,
    /** This timer outlives `disconnect`. */
    maxLoadingRetryTime: 100,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    sentinelRetryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    role: 'master',
    /** Leaves the old primary as soon as Sentinel names a new one. Until then its writes are lost. */
    failoverDetector: true,
    /** After a failover, the old primary refuses writes. */
    reconnectOnError: (error) => error.message.includes('READONLY'),
    replyMapping: 'legacy',
};
/** One connection to Redis that keeps coming back until it is closed. */
class Link {
    role;
    redis;
    closed = false;
    /** By what was tried: why it last failed, until that works again. */
    faults = new Map();
    logger = new common_1.Logger('RedisBroker');
    sleepers = new Set();
    constructor(role, { url, client }) {
        this.role = role;
        this.redis = client ? client.duplicate(OPTIONS) : new ioredis_1.Redis(url, OPTIONS);
        this.redis.on('error', (error) => this.failed(error)).on('ready', () => this.wake());
        // A client's options can make ioredis give up, as can an error that it takes for final.
        this.redis.on('end', () => {
            if (!this.closed)
                setTimeout(() => this.open(), 1000).unref();
        });
        // ioredis 5 leaves the timer of `socketTimeout` running. It would hold the process, or end the
        // next connection.
        this.redis.on('close', () => {
            clearTimeout(Reflect.get(this.redis, 'socketTimeoutTimer'));
            Reflect.set(this.redis, 'socketTimeoutTimer', undefined);
        });
    }
    get fault() {
        return [...this.faults.values()].at(-1);
    }
    get ready() {
        return this.redis.status === 'ready';
    }
    /** Does nothing when it is already open, or closed for good. */
    open() {
        if (this.closed || !['wait', 'end'].includes(this.redis.status))
            return;
        this.redis.connect().catch(() => { }); // It emits the error too.
    }
    reconnect() {
        if (this.ready)
            this.redis.disconnect(true);
    }
    close() {
        this.closed = true;
        this.redis.disconnect();
        this.wake();
    }
    /** Waits a moment before another try, or less if the connection comes up. */
    pause() {
        return new Promise((resolve) => {
            const wake = () => {
                clearTimeout(timer);
                this.sleepers.delete(wake);
                resolve();
            };
            const timer = setTimeout(wake, RETRY_PAUSE);
            this.sleepers.add(wake);
        });
    }
    /** Logs once for each outage, and for each fault of the set-up. */
    failed(error, task = 'log') {
        const { code, name } = (error ?? {});
        // That error's own text points at an ioredis option, which is ours and not the app's.
        const closed = name === 'MaxRetriesPerRequestError';
        const fault = closed ? 'the connection closed' : (0, values_js_1.messageOf)(error) || code || 'no reason given';
        const explained = (0, faults_js_1.explain)(fault);
        const isNews = !this.fault || (explained !== fault && this.faults.get(task) !== explained);
        if (isNews && !this.closed)
            this.logger.error(`The ${this.role} lost Redis: ${explained}`);
        this.faults.set(task, explained);
    }
    worked(task = 'log') {
        if (this.faults.delete(task) && !this.fault)
            this.logger.log(`The ${this.role} has Redis again.`);
    }
    wake() {
        for (const wake of this.sleepers)
            wake();
    }
}
exports.Link = Link;
