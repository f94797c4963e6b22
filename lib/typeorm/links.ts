import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { rulesOf } from './broadcasts.decorator.js';
import { bulkChanges, type Change } from './rows.js';

/** A row of a many-to-many relation's table has come or gone, which changes the entities at its ends. */
export function linkChanges(junction: EntityMetadata, link: ObjectLiteral | undefined): Change[] {
  return [junction.ownerColumns, junction.inverseColumns].flatMap((columns): Change[] => {
    const metadata = columns[0]!.referencedColumn!.entityMetadata;
    const relation = metadata.manyToManyRelations.find(
      (each) => each.junctionEntityMetadata === junction,
    );
    if (!relation) return [];
    const values = columns.map((column): unknown => link?.[column.propertyName]);
    const isKnown = values.every((value) => value !== undefined);
    if (!isKnown || rulesOf(metadata).length === 0) return bulkChanges(metadata);
    const parts = columns.map((column, n) => column.referencedColumn!.createValueMap(values[n]));
    const id = Object.assign({}, ...parts) as ObjectLiteral;
    // As if it had been saved with the relation, so that it is read with it.
    return [{ metadata, id, saved: relation.createValueMap([]), stays: true }];
  });
}
