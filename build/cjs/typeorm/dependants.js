"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.dependantsOf = dependantsOf;
const broadcasts_decorator_js_1 = require("./broadcasts.decorator.js");
const rows_js_1 = require("./rows.js");
/** More rows than this that go with one removal count as a bulk write. */
const MAX_ROWS = 1000;
/** The foreign keys by which the database itself changes rows that broadcast, when one of these goes. */
function cascadesFrom(parent, all, path = [parent]) {
    return all.flatMap((child) => child.foreignKeys.filter(({ referencedEntityMetadata, onDelete = '' }) => {
        if (referencedEntityMetadata.tablePath !== parent.tablePath)
            return false;
        if ((0, rows_js_1.bulkChanges)(child).length > 0)
            return /^(CASCADE|SET NULL)$/.test(onDelete);
        return (onDelete === 'CASCADE' &&
            !path.includes(child) &&
            cascadesFrom(child, all, [...path, child]).length > 0);
    }));
}
/** What `ON DELETE` is about to do, of which TypeORM tells nobody. Without ids, any row may go. */
async function dependantsOf(manager, all, parent, ids, seen = new Set()) {
    const changes = [];
    for (const key of cascadesFrom(parent, all)) {
        const table = key.entityMetadata;
        const rows = ids && (await rowsUnder(manager, key, ids));
        const found = rows?.map((row) => ({
            metadata: (0, rows_js_1.kindOf)(table, row),
            id: table.getEntityIdMap(row),
            before: (0, rows_js_1.unlessRemoved)(table, row),
        })) ?? [table, ...table.childEntityMetadatas].map((metadata) => ({ metadata }));
        const added = found.filter((change) => !seen.has((0, rows_js_1.keyOf)(change)));
        for (const change of added)
            seen.add((0, rows_js_1.keyOf)(change));
        changes.push(...added.filter(({ metadata }) => (0, broadcasts_decorator_js_1.rulesOf)(metadata).length > 0));
        if (!added[0] || key.onDelete !== 'CASCADE')
            continue;
        changes.push(...(await dependantsOf(manager, all, table, rows && added.map(({ id }) => id), seen)));
    }
    return changes;
}
/** The rows that refer to some parents, unless they are too many. */
async function rowsUnder(manager, key, ids) {
    const rows = [];
    for (let start = 0; start < ids.length; start += rows_js_1.IDS_PER_QUERY) {
        const query = selectUnder(manager, key, ids.slice(start, start + rows_js_1.IDS_PER_QUERY));
        const count = await query.getCount();
        if (rows.length + count > MAX_ROWS)
            return undefined;
        if (count > 0)
            rows.push(...(await query.getMany()));
    }
    return rows;
}
/** By way of the parent's table, since a key may refer to another column than the primary one. */
function selectUnder(manager, { entityMetadata, referencedEntityMetadata: parent, columns, referencedColumns }, ids) {
    const query = (0, rows_js_1.select)(manager, entityMetadata).withDeleted();
    const name = (alias, { databaseName }) => `${query.escape(alias)}.${query.escape(databaseName)}`;
    const links = columns.map((column, n) => `${name('entity', column)} = ${name('gone', referencedColumns[n])}`);
    const matches = ids.map((id, row) => parent.primaryColumns
        .map((column, n) => {
        query.setParameter(`gone${row}_${n}`, column.getEntityValue(id, true));
        return `${name('gone', column)} = :gone${row}_${n}`;
    })
        .join(' AND '));
    return query
        .innerJoin(parent.target, 'gone', links.join(' AND '))
        .where(`(${matches.join(' OR ')})`);
}
