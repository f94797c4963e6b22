"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.LogFollower = void 0;
const common_1 = require("@nestjs/common");
const cursor_js_1 = require("../log/cursor.js");
const epochs_js_1 = require("../log/epochs.js");
const log_entry_js_1 = require("./log-entry.js");
/** How long a read waits for entries, which is how soon a flushed log is noticed. */
const BLOCK = 1000;
/** Entries handled in one turn of the event loop. */
const COUNT = 100;
/** How long it may take to read a write before the instance counts as behind. */
const MAX_LAG = 3000;
const MAX_EXPECTED = 10_000;
/** Reads the log in order, and tells its reader of every hole in it. */
class LogFollower {
    link;
    keys;
    reader;
    listener;
    logger = new common_1.Logger('RedisBroker');
    waiting = new Set();
    lastId = '0-0';
    cursor;
    /** The positions read since the entry with `startId`, which came after a hole. */
    epochs = new epochs_js_1.Epochs();
    startId = '0-0';
    /** What this process has written or seen written, and is yet to read. */
    expected = [];
    hasHeardItself = false;
    constructor(link, keys, reader, listener) {
        this.link = link;
        this.keys = keys;
        this.reader = reader;
        this.listener = listener;
        link.redis.on('close', () => (this.hasHeardItself = false));
    }
    get isCurrent() {
        return this.hasHeardItself && !this.hasExpectedSince(performance.now() - MAX_LAG);
    }
    /** Redis has confirmed this entry, so it has to come by. If it does not, a failover has lost it. */
    expect(head) {
        if (this.expected.length === MAX_EXPECTED)
            this.expected.pop();
        this.expected.push({ ...head, since: performance.now() });
        this.checkExpected();
    }
    async run() {
        while (!this.link.closed) {
            try {
                await (this.link.ready ? this.read() : this.link.pause());
            }
            catch (error) {
                this.link.failed(error);
                await this.link.pause();
            }
        }
    }
    /** Resolves when the entry with this id, or a later one, has been read. */
    reach(id) {
        if (!(0, log_entry_js_1.isBefore)(this.lastId, id))
            return Promise.resolve();
        return new Promise((resolve) => this.waiting.add({ id, resolve }));
    }
    async read() {
        const { redis } = this.link;
        const { log } = this.keys;
        const askedAt = performance.now();
        const reply = await redis.xread('COUNT', COUNT, 'BLOCK', BLOCK, 'STREAMS', log, this.lastId);
        if (!reply)
            await this.checkHead(askedAt);
        for (const [id, fields] of reply?.[0][1] ?? []) {
            const entry = (0, log_entry_js_1.parseEntry)(fields);
            if (entry?.previous === this.cursor && entry?.unreadable === false)
                this.append(entry);
            else if (entry)
                await this.restartAt(entry, id);
            this.cursor = entry?.cursor ?? this.cursor;
            this.lastId = id;
        }
        this.link.worked();
        this.checkExpected();
        for (const waiter of this.waiting) {
            if ((0, log_entry_js_1.isBefore)(this.lastId, waiter.id))
                continue;
            this.waiting.delete(waiter);
            waiter.resolve();
        }
    }
    /** Silence is also what a log sounds like that was flushed, or rolled back, or trimmed to nothing. */
    async checkHead(askedAt) {
        if (this.hasExpectedSince(askedAt - BLOCK)) {
            this.listener.renew({ above: this.expected.at(-1).id });
            return this.listener.onDeaf();
        }
        const { redis } = this.link;
        const { log, head } = this.keys;
        const [[epoch, sequence], exists] = await Promise.all([
            redis.hmget(head, 'epoch', 'sequence'),
            redis.exists(log),
        ]);
        if (exists && `${epoch}.${sequence}` === this.cursor)
            return;
        const unread = await redis.xrange(log, `(${this.lastId}`, '+', 'COUNT', 1);
        if (unread.length === 0)
            this.listener.renew({ above: this.lastId });
    }
    hasExpectedSince(time) {
        return !!this.expected[0] && this.expected[0].since < time;
    }
    checkExpected() {
        const due = this.expected.filter(({ id }) => !(0, log_entry_js_1.isBefore)(this.lastId, id));
        if (due.length === 0)
            return;
        this.expected = this.expected.filter(({ id }) => (0, log_entry_js_1.isBefore)(this.lastId, id));
        // Of what came before a hole there is no telling.
        const isLost = ({ id, cursor }) => !(0, log_entry_js_1.isBefore)(id, this.startId) && !this.epochs.has((0, cursor_js_1.parseCursor)(cursor));
        this.hasHeardItself = !due.some(isLost);
        if (this.hasHeardItself)
            return;
        this.logger.warn('Redis has lost entries that it had confirmed, so every page will refresh.');
        this.listener.renew({ broken: true });
        this.listener.onDeaf();
    }
    append({ position, message }) {
        this.epochs.add(position);
        this.reader.append(position, message);
    }
    async restartAt(entry, id) {
        const { position, previous, unreadable } = entry;
        const [own, start] = [(0, cursor_js_1.parseCursor)(this.cursor ?? ''), (0, cursor_js_1.parseCursor)(previous)];
        // Redis went back to older data, or on from there in another way. To an instance that had not
        // read further, the log looks whole.
        const hasDiverged = !unreadable &&
            own &&
            start &&
            (start.sequence <= own.sequence || (await this.hasOlderEntries()));
        if (own) {
            const cause = unreadable ? 'An entry cannot be read' : 'Entries were lost from the log';
            this.logger.warn(`${cause}, so this instance's pages will refresh.`);
        }
        this.startId = id;
        this.epochs.clear();
        this.epochs.add(position);
        if (hasDiverged)
            this.listener.renew({ broken: true });
        if (unreadable || hasDiverged || !start)
            return this.reader.reset(position);
        this.reader.reset(start);
        this.append(entry);
    }
    /** Trimming makes a hole only by taking all that came before it. */
    async hasOlderEntries() {
        const older = await this.link.redis.xrange(this.keys.log, '-', this.lastId, 'COUNT', 1);
        return older.length > 0;
    }
}
exports.LogFollower = LogFollower;
