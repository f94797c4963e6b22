"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.IDS_PER_QUERY = void 0;
exports.keyOf = keyOf;
exports.merged = merged;
exports.versionOf = versionOf;
exports.kindOf = kindOf;
exports.bulkChanges = bulkChanges;
exports.unlessRemoved = unlessRemoved;
exports.parentsOf = parentsOf;
exports.select = select;
exports.readRows = readRows;
exports.complete = complete;
const values_js_1 = require("../streams/values.js");
const broadcasts_decorator_js_1 = require("./broadcasts.decorator.js");
exports.IDS_PER_QUERY = 200;
function keyOf({ metadata, id }) {
    if (!id)
        return metadata.name;
    return `${metadata.tablePath} ${textOf(metadata.primaryColumns.map((column) => partOf(column.getEntityValue(id, true))))}`;
}
/** One change for each row: from before its first write. */
function merged(changes) {
    const byRow = new Map();
    for (const change of changes) {
        const earlier = byRow.get(keyOf(change));
        const saved = change.stays
            ? { ...change.saved, ...earlier?.saved }
            : (change.saved ?? earlier?.saved);
        byRow.set(keyOf(change), { ...(earlier && !earlier.stays ? earlier : change), saved });
    }
    return [...byRow.values()];
}
/** Equal for two readings of a row between which nothing was written to it. */
function versionOf(metadata, row) {
    return textOf(row && metadata.columns.map((column) => column.getEntityValue(row)));
}
/** Of entities that share a table, the one that a row is. */
function kindOf(metadata, row) {
    return (metadata.childEntityMetadatas.find(({ target }) => target === row?.constructor) ?? metadata);
}
/** A write to any rows of a table, for each of its entities that broadcasts. */
function bulkChanges(metadata) {
    return [metadata, ...metadata.childEntityMetadatas]
        .filter((each) => (0, broadcasts_decorator_js_1.rulesOf)(each).length > 0)
        .map((each) => ({ metadata: each }));
}
/** A row that is softly removed counts as absent. */
function unlessRemoved(metadata, row) {
    return row && !metadata.deleteDateColumn?.getEntityValue(row) ? row : undefined;
}
/** The relations that a view or a stream's name is likely to read. */
function parentsOf({ relations }) {
    return relations.filter((relation) => relation.isWithJoinColumn && !relation.isLazy);
}
/** Selects whole entities: with their parents, their eager relations, and those that `saved` have.
 * Without `saved` it looks for a row as it was, which may be softly removed. */
function select(manager, metadata, saved) {
    const loaded = metadata.relations.filter((relation) => !relation.isLazy && saved?.some((each) => each && relation.getEntityValue(each)));
    const relations = {};
    for (const { propertyPath } of [...parentsOf(metadata), ...loaded]) {
        const path = propertyPath.split('.');
        const holder = path
            .slice(0, -1)
            .reduce((outer, name) => (outer[name] ??= {}), relations);
        holder[path.at(-1)] = true;
    }
    return manager
        .createQueryBuilder(metadata.target, 'entity')
        .setFindOptions({ relations, withDeleted: !saved })
        .cache(false);
}
/** The rows as the database has them now, by `keyOf`. */
async function readRows(manager, changes) {
    const rows = new Map();
    for (const metadata of new Set(changes.map((change) => change.metadata))) {
        const own = changes.filter((change) => change.metadata === metadata);
        for (let start = 0; start < own.length; start += exports.IDS_PER_QUERY) {
            const some = own.slice(start, start + exports.IDS_PER_QUERY);
            const query = select(manager, metadata, some.map(({ saved }) => saved));
            for (const row of await query.whereInIds(some.map(({ id }) => id)).getMany())
                rows.set(keyOf({ metadata, id: row }), row);
        }
    }
    return rows;
}
/** Gives a row what only the app's own object has: its other fields, and its relations' relations. */
function complete(row, saved, metadata, depth = 1) {
    for (const [name, value] of Object.entries(saved ?? {})) {
        const relation = metadata.findRelationWithPropertyPath(name);
        const own = row[name];
        if (own === undefined)
            row[name] = value;
        else if (depth > 0 &&
            relation &&
            (0, values_js_1.isRecord)(own) &&
            (0, values_js_1.isRecord)(value) &&
            relation.inverseEntityMetadata.compareEntities(own, value))
            complete(own, value, relation.inverseEntityMetadata, depth - 1);
    }
    return row;
}
/** A driver may read as a string the key that the app gave as a number, and a UUID in lower case. */
function partOf(value) {
    if (typeof value === 'object')
        return value;
    const text = String(value);
    return /^[\da-f]{8}-[\da-f-]{27}$/i.test(text) ? text.toLowerCase() : text;
}
function textOf(value) {
    return JSON.stringify(value ?? null, (_key, each) => typeof each === 'bigint' ? `${each}` : each);
}
