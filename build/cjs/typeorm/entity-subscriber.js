"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.EntitySubscriber = void 0;
const broadcasts_decorator_js_1 = require("./broadcasts.decorator.js");
const dependants_js_1 = require("./dependants.js");
const links_js_1 = require("./links.js");
const rows_js_1 = require("./rows.js");
/** Collects what each transaction writes, and hands it on after the outermost commit. */
class EntitySubscriber {
    dataSource;
    holds;
    announcer;
    runners = new WeakMap();
    constructor(dataSource, holds, announcer) {
        this.dataSource = dataSource;
        this.holds = holds;
        this.announcer = announcer;
    }
    afterTransactionStart({ queryRunner }) {
        this.stateOf(queryRunner).levels.push([]);
    }
    afterTransactionRollback({ queryRunner }) {
        const { levels, coming } = this.stateOf(queryRunner);
        levels.splice(queryRunner.isTransactionActive ? -1 : 0);
        coming.clear();
    }
    /** TypeORM calls this for a savepoint too. */
    afterTransactionCommit({ queryRunner }) {
        const { levels } = this.stateOf(queryRunner);
        return this.record(queryRunner, levels.splice(queryRunner.isTransactionActive ? -1 : 0).flat());
    }
    afterInsert({ queryRunner, metadata, entity, entityId, }) {
        if (this.holds.isSuppressed)
            return undefined;
        const id = idMapOf(metadata, entityId);
        if (metadata.isJunction)
            return this.record(queryRunner, (0, links_js_1.linkChanges)(metadata, id ?? entity));
        // Only `save` names the row. `insert` and `upsert` may have written any, or none.
        if (!id)
            return this.record(queryRunner, (0, rows_js_1.bulkChanges)(metadata));
        return this.record(queryRunner, (0, broadcasts_decorator_js_1.rulesOf)(metadata)[0] ? [{ metadata, id, saved: entity }] : []);
    }
    beforeUpdate = (event) => this.before(event, false);
    beforeRecover = this.beforeUpdate;
    beforeSoftRemove = this.beforeUpdate;
    beforeRemove = (event) => this.before(event, true);
    afterUpdate = (event) => this.after(event, false);
    afterRecover = this.afterUpdate;
    afterSoftRemove = this.afterUpdate;
    afterRemove = (event) => this.after(event, true);
    before(event, removes) {
        const { queryRunner } = event;
        const metadata = (0, rows_js_1.kindOf)(event.metadata, event.databaseEntity);
        const id = idOf(event);
        const isOwn = (0, broadcasts_decorator_js_1.rulesOf)(metadata).length > 0;
        if (!id || (!isOwn && !removes) || metadata.isJunction || this.holds.isSuppressed)
            return undefined;
        const state = this.stateOf(queryRunner);
        return this.inTurn(state, async () => {
            const own = isOwn
                ? [{ metadata, id, before: await this.rowBefore({ ...event, metadata }, id, removes) }]
                : [];
            const others = removes
                ? await (0, dependants_js_1.dependantsOf)(event.manager, this.dataSource.entityMetadatas, metadata, [id])
                : [];
            state.coming.set((0, rows_js_1.keyOf)({ metadata, id }), [...own, ...others]);
        });
    }
    after(event, removes) {
        const { queryRunner, manager, entity } = event;
        const metadata = (0, rows_js_1.kindOf)(event.metadata, event.databaseEntity);
        if (this.holds.isSuppressed)
            return undefined;
        const id = idOf(event);
        if (metadata.isJunction)
            return this.record(queryRunner, (0, links_js_1.linkChanges)(metadata, id));
        const isOwn = (0, broadcasts_decorator_js_1.rulesOf)(metadata).length > 0;
        if (id && !isOwn && !removes)
            return undefined;
        const { coming } = this.stateOf(queryRunner);
        const key = (0, rows_js_1.keyOf)({ metadata, id });
        const known = coming.get(key);
        coming.delete(key);
        if (known) {
            const withSaved = known.map((change) => (0, rows_js_1.keyOf)(change) === key ? { ...change, saved: entity } : change);
            return this.record(queryRunner, withSaved);
        }
        const before = (0, rows_js_1.unlessRemoved)(metadata, event.databaseEntity);
        const own = id && isOwn ? [{ metadata, id, saved: entity, before }] : (0, rows_js_1.bulkChanges)(metadata);
        if (!removes)
            return this.record(queryRunner, own);
        return (0, dependants_js_1.dependantsOf)(manager, this.dataSource.entityMetadatas, metadata, undefined).then((others) => this.record(queryRunner, [...own, ...others]));
    }
    /** The row as pages have it, which says what stream it leaves. */
    async rowBefore(event, id, removes) {
        const { metadata, manager, queryRunner, databaseEntity, entity } = event;
        const read = async () => (await (0, rows_js_1.select)(manager, metadata).whereInIds(id).getOne()) ?? undefined;
        const varies = (0, broadcasts_decorator_js_1.rulesOf)(metadata).some(({ to }) => typeof to === 'function');
        // TypeORM has read it already, but without its parents.
        let row = databaseEntity && (!varies || (0, rows_js_1.parentsOf)(metadata).length === 0)
            ? databaseEntity
            : await read();
        const lock = LOCKS[this.dataSource.options.type];
        if (row &&
            varies &&
            lock &&
            queryRunner.isTransactionActive &&
            (removes || this.announcer.moves(metadata, row, entity))) {
            // Another transaction may be moving it too. This write would wait for that one in any case.
            await manager
                .createQueryBuilder(metadata.target, 'entity')
                .withDeleted()
                .whereInIds(id)
                .cache(false)
                .setLock(lock)
                .getRawOne();
            row = await read();
        }
        return (0, rows_js_1.unlessRemoved)(metadata, row);
    }
    record(runner, changes) {
        if (changes.length === 0)
            return undefined;
        const state = this.stateOf(runner);
        if (!runner.isTransactionActive)
            return this.inTurn(state, () => this.announcer.announce(changes, runner.manager));
        if (state.levels.length === 0)
            state.levels.push([]);
        for (const change of changes)
            state.levels.at(-1).push(change);
        return undefined;
    }
    inTurn(state, task) {
        state.last = state.last.then(task, task);
        return state.last;
    }
    stateOf(runner) {
        let state = this.runners.get(runner);
        if (!state) {
            state = { levels: [], coming: new Map(), last: Promise.resolve() };
            this.runners.set(runner, state);
        }
        return state;
    }
}
exports.EntitySubscriber = EntitySubscriber;
/** By database: the lock that an update of a row takes. */
const LOCKS = {
    postgres: 'for_no_key_update',
    mysql: 'pessimistic_write',
    mariadb: 'pessimistic_write',
};
/** `remove` clears the entity's key, but not that of the copy which TypeORM has read. */
function idOf(event) {
    const { metadata, databaseEntity } = event;
    if (databaseEntity)
        return metadata.getEntityIdMap(databaseEntity);
    return idMapOf(metadata, 'entityId' in event ? event.entityId : undefined);
}
/** An event has a key of one column as the bare value, which may be an object itself. */
function idMapOf(metadata, id) {
    if (id === undefined || metadata.hasMultiplePrimaryKeys)
        return id;
    return metadata.primaryColumns[0].createValueMap(id);
}
