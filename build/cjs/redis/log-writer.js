"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.LogWriter = void 0;
const cursor_js_1 = require("../log/cursor.js");
const values_js_1 = require("../streams/values.js");
const append_script_js_1 = require("./append-script.js");
const faults_js_1 = require("./faults.js");
const outbox_js_1 = require("./outbox.js");
/** Refusals that pass by themselves, during a restart or a failover. */
const PASSING = /LOADING|READONLY|BUSY|MASTERDOWN|TRYAGAIN/;
/**
 * Appends to the log, one batch at a time, which keeps call order across reconnects. A batch whose
 * answer was lost is sent again under the same number, and Redis tells whether it had it.
 */
class LogWriter {
    link;
    settings;
    onHead;
    outbox;
    keys;
    batch = [];
    batchNumber = 0;
    /** Set while an epoch has to be started. */
    renewal = {};
    /** Redis's clock less ours, so that Redis can leave out a message whose promise has rejected. */
    clockOffset = 0;
    running = false;
    attempted;
    /** Resolves once the first write has worked or failed. */
    hasTried = new Promise((resolve) => (this.attempted = resolve));
    /** Set while readers are yet to be told of a loss. */
    isOwing = false;
    constructor(link, settings, onHead) {
        this.link = link;
        this.settings = settings;
        this.onHead = onHead;
        const { log, head, writer } = settings.keys;
        this.keys = [log, head, writer + (0, cursor_js_1.newEpoch)()];
        this.outbox = new outbox_js_1.Outbox(settings, () => link.fault);
        link.redis.defineCommand('turboAppend', { numberOfKeys: 3, lua: append_script_js_1.APPEND_SCRIPT });
        link.redis.on('ready', () => this.renew());
        link.redis.on('close', () => (this.renewal ??= {}));
    }
    append(json) {
        const appended = this.outbox.add(json);
        this.start();
        return appended;
    }
    /** Writes an entry that starts an epoch. It also shows readers where the log is. */
    renew(renewal) {
        this.renewal = { ...this.renewal, ...renewal };
        if (renewal?.broken)
            this.isOwing = true;
        this.start();
    }
    close() {
        this.outbox.close();
        this.attempted();
    }
    start() {
        if (this.running)
            return;
        this.running = true;
        // After the current run of calls, so that a burst is one batch.
        process.nextTick(() => void this.run());
    }
    async run() {
        while (!this.link.closed && (this.renewal || this.outbox.size > 0)) {
            if (!this.link.ready || !(await this.step()))
                await this.link.pause();
        }
        this.running = false;
    }
    async step() {
        const { renewal } = this;
        this.renewal = undefined;
        const sentBefore = this.batch.some((letter) => this.outbox.holds(letter));
        try {
            await (renewal ? this.call([], renewal) : this.sendBatch(sentBefore));
            if (renewal?.broken)
                this.isOwing = !!this.renewal?.broken;
            this.link.worked();
            return true;
        }
        catch (error) {
            if (renewal)
                this.renewal = Object.assign({}, renewal, this.renewal);
            this.link.failed(error);
            if (error.name === 'ReplyError' && !PASSING.test((0, values_js_1.messageOf)(error))) {
                // What keeps an epoch from starting would refuse those that wait behind it.
                const refused = renewal ? this.outbox.batch() : this.batch.splice(0);
                for (const letter of refused) {
                    if (!renewal)
                        letter.inDoubt = sentBefore;
                    this.outbox.fail(letter, `Redis refused it (${(0, faults_js_1.explain)((0, values_js_1.messageOf)(error))}).`);
                }
                // Only an entry that is written shows that the refusal is over.
                this.renewal ??= {};
            }
            return false;
        }
        finally {
            this.attempted();
        }
    }
    async sendBatch(again) {
        if (!again) {
            this.batch = this.outbox.batch();
            this.batchNumber++;
        }
        for (const letter of this.batch)
            letter.inDoubt = true;
        const [, id] = await this.call(this.batch);
        for (const letter of this.batch.splice(0)) {
            letter.inDoubt = false;
            if (id)
                this.outbox.confirm(letter, id);
        }
        // The batch came too late. The next must start with a message that has time to get there, or
        // under steady traffic every batch would be late.
        if (!id)
            this.outbox.expire(this.settings.publishTimeout / 4);
    }
    async call(letters, renewal) {
        const { maxLength, maxAge, maxBytes, publishTimeout } = this.settings;
        const redis = this.link.redis;
        const reply = await redis.turboAppend([
            ...this.keys,
            maxLength,
            maxAge,
            maxBytes,
            (0, cursor_js_1.newEpoch)(),
            renewal ? (renewal.broken ? 'break' : 'next') : '',
            renewal?.above ?? '0',
            this.batchNumber,
            publishTimeout + 60_000,
            Math.floor((letters[0]?.deadline ?? 0) + this.clockOffset),
            ...letters.map(({ json }) => json),
        ]);
        const [now, id, cursor] = reply;
        this.clockOffset = now - performance.now();
        if (id && cursor)
            this.onHead({ id, cursor });
        return reply;
    }
}
exports.LogWriter = LogWriter;
