"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Announcer = void 0;
const common_1 = require("@nestjs/common");
const holds_js_1 = require("../broadcast/holds.js");
const within_js_1 = require("../log/within.js");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
const values_js_1 = require("../streams/values.js");
const broadcasts_decorator_js_1 = require("./broadcasts.decorator.js");
const entity_streams_js_1 = require("./entity-streams.js");
const rows_js_1 = require("./rows.js");
const turns_js_1 = require("./turns.js");
/** How often a row that keeps changing is read again, before its pages are refreshed instead. */
const MAX_CHECKS = 50;
/**
 * Broadcasts what a commit has changed. It sends rows as the database has them after the commit, not as
 * the app had them, so a partial save shows whole and the later of two commits shows last.
 */
class Announcer {
    dataSource;
    outlets;
    logger = new common_1.Logger('TurboTypeOrmModule');
    /** The readings of a row are handed to the publisher in the order in which they were made. */
    reads = new turns_js_1.Turns();
    sends = new turns_js_1.Turns();
    /** By row: what was sent of it last, until the check of that begins. */
    unchecked = new Map();
    pending = new Set();
    warned = new Set();
    constructor(dataSource, outlets) {
        this.dataSource = dataSource;
        this.outlets = outlets;
    }
    /** Never rejects, since the data is committed, and never waits for the broker, since a connection is held. */
    async announce(all, manager) {
        const { holds, currentRequest } = this.outlets;
        const changes = (0, rows_js_1.merged)(all);
        const requestId = currentRequest.id;
        if (!holds.isHolding)
            return this.send(changes, manager, requestId);
        return holds.submit(() => this.withManager((own) => this.send(changes, own, requestId)), undefined, true);
    }
    /** Whether saving an object would take a row to another stream. */
    moves(metadata, row, saved = {}) {
        const given = Object.entries(saved).filter(([, value]) => value !== undefined);
        const next = Object.assign(metadata.create(), row, Object.fromEntries(given));
        const { nameLength } = this.outlets;
        try {
            return (0, broadcasts_decorator_js_1.rulesOf)(metadata).some((rule) => (0, entity_streams_js_1.streamOf)(rule, row, nameLength) !== (0, entity_streams_js_1.streamOf)(rule, next, nameLength));
        }
        catch {
            return true; // After the commit it is tried on the whole row, and reported.
        }
    }
    async settle() {
        while (this.pending.size > 0)
            await Promise.all(this.pending);
    }
    async send(changes, manager, requestId, round = 0) {
        for (const { metadata, id } of changes)
            if (!id)
                this.sendBulk(metadata, requestId);
        const rows = changes.filter(({ id }) => id);
        const keys = rows.map(rows_js_1.keyOf);
        // A refresh of a fixed stream is the same whatever the row holds.
        const needed = rows.filter(({ metadata }) => needsRow(metadata));
        const reading = this.reads.take(keys, () => (0, rows_js_1.readRows)(manager, needed).catch((error) => this.giveUp(rows, error)));
        const sending = this.sends.take(keys, async () => {
            const read = await reading;
            if (read)
                await this.sendRows(rows, read, requestId, round);
        });
        this.track(sending);
        await reading;
        // `locals` may be waiting for the very connection that this holds.
        await (0, within_js_1.within)(holds_js_1.BROADCAST_WAIT, sending);
    }
    async sendRows(changes, rows, requestId, round) {
        const sent = [];
        const shown = [];
        for (const change of changes) {
            const { metadata, saved, id } = change;
            const row = needsRow(metadata) ? rows.get((0, rows_js_1.keyOf)(change)) : id;
            const after = row && needsRow(metadata) ? (0, rows_js_1.complete)(row, saved, metadata) : row;
            const before = change.stays ? after : change.before;
            if (round > 0 && (0, rows_js_1.versionOf)(metadata, before) === (0, rows_js_1.versionOf)(metadata, after))
                continue;
            if ((0, broadcasts_decorator_js_1.rulesOf)(metadata).some(({ shows }) => shows))
                shown.push({ metadata, id, saved, before: after });
            for (const rule of (0, broadcasts_decorator_js_1.rulesOf)(metadata)) {
                try {
                    for (const message of (0, entity_streams_js_1.messagesFor)(rule, { before, after }, this.outlets.nameLength)) {
                        const actions = await message
                            .actions()
                            .catch((error) => this.failed(message.name, error));
                        if (actions)
                            sent.push(this.publish(message, actions, requestId));
                    }
                }
                catch (error) {
                    this.logger.error(`The stream of a ${metadata.name} has no name`, error?.stack);
                }
            }
        }
        if (this.outlets.isShared && shown.length > 0)
            this.checkAfter(sent, shown, round + 1);
    }
    /**
     * Another process may have committed to the row later and published sooner. So once this is in the
     * log, the row is read again. Whichever process publishes last thus ends with the row as it is.
     */
    checkAfter(sent, shown, round) {
        if (round > MAX_CHECKS)
            return this.refreshStreamsOf(shown);
        for (const change of shown)
            this.unchecked.set((0, rows_js_1.keyOf)(change), change);
        const check = async () => {
            await Promise.all(sent);
            const due = shown.filter((change) => this.takeCheck(change));
            if (due[0])
                await this.withManager((manager) => this.send(due, manager, undefined, round));
        };
        this.track(check().catch((error) => this.giveUp(shown, error)));
    }
    /** A busy row has one check under way, not one for each commit: that of a later message to the same streams. */
    takeCheck(change) {
        const later = this.unchecked.get((0, rows_js_1.keyOf)(change));
        if (later === change)
            return this.unchecked.delete((0, rows_js_1.keyOf)(change));
        return (!later?.before || !change.before || this.moves(change.metadata, change.before, later.before));
    }
    track(work) {
        this.pending.add(work);
        void work.then(() => this.pending.delete(work));
    }
    /** On the primary, since a replica may lag. */
    async withManager(work) {
        const runner = this.dataSource.createQueryRunner('master');
        try {
            // Before it takes its turn, or those behind it could hold every connection that it waits for.
            await runner.connect();
            await work(runner.manager);
        }
        finally {
            await runner.release();
        }
    }
    sendBulk(metadata, requestId) {
        for (const rule of (0, broadcasts_decorator_js_1.rulesOf)(metadata)) {
            if (typeof rule.to !== 'function') {
                const name = (0, entity_streams_js_1.streamOf)(rule, {}, this.outlets.nameLength);
                // Where rows are shown, the page that asked counts on the broadcast as the others do.
                void this.publish((0, entity_streams_js_1.refreshOf)(name), turbo_builder_js_1.turbo.refresh().actions, rule.shows ? undefined : requestId);
            }
            else if (process.env.NODE_ENV !== 'production' && !this.warned.has(metadata)) {
                this.warned.add(metadata);
                this.logger.warn(`A bulk write to ${metadata.name} names no entity, so its stream is not known and no page is told. ` +
                    'Save or remove the entity itself, not by way of a relation; or broadcast a refresh yourself and put the write in suppress().');
            }
        }
    }
    publish({ name, isRefresh }, actions, requestId) {
        return this.outlets.sender
            .sendNow(name, actions, isRefresh ? requestId : undefined)
            .catch((error) => this.failed(name, error));
    }
    failed(name, error) {
        this.logger.error(`The broadcast to ${(0, values_js_1.describe)(name)} failed, so its pages will refresh`, error?.stack);
        this.outlets.losses.tell(name);
    }
    giveUp(changes, error) {
        this.logger.error('Rows could not be read after their commit, so their pages will refresh', error?.stack);
        this.refreshStreamsOf(changes);
    }
    refreshStreamsOf(changes) {
        for (const { metadata, before, saved } of changes) {
            for (const rule of (0, broadcasts_decorator_js_1.rulesOf)(metadata)) {
                for (const row of [before, saved]) {
                    try {
                        const name = (0, entity_streams_js_1.streamOf)(rule, row, this.outlets.nameLength);
                        if (name)
                            this.outlets.losses.tell(name);
                    }
                    catch {
                        // A partial entity may lack what names its stream. The row before it does not.
                    }
                }
            }
        }
    }
}
exports.Announcer = Announcer;
function needsRow(metadata) {
    return (0, broadcasts_decorator_js_1.rulesOf)(metadata).some(({ to, shows }) => shows || typeof to === 'function');
}
