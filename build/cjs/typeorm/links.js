"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.linkChanges = linkChanges;
const broadcasts_decorator_js_1 = require("./broadcasts.decorator.js");
const rows_js_1 = require("./rows.js");
/** A row of a many-to-many relation's table has come or gone, which changes the entities at its ends. */
function linkChanges(junction, link) {
    return [junction.ownerColumns, junction.inverseColumns].flatMap((columns) => {
        const metadata = columns[0].referencedColumn.entityMetadata;
        const relation = metadata.manyToManyRelations.find((each) => each.junctionEntityMetadata === junction);
        if (!relation)
            return [];
        const values = columns.map((column) => link?.[column.propertyName]);
        const isKnown = values.every((value) => value !== undefined);
        if (!isKnown || (0, broadcasts_decorator_js_1.rulesOf)(metadata).length === 0)
            return (0, rows_js_1.bulkChanges)(metadata);
        const parts = columns.map((column, n) => column.referencedColumn.createValueMap(values[n]));
        const id = Object.assign({}, ...parts);
        // As if it had been saved with the relation, so that it is read with it.
        return [{ metadata, id, saved: relation.createValueMap([]), stays: true }];
    });
}
