import type { EntityManager, EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { isRecord } from '../streams/values.js';
import { rulesOf } from './broadcasts.decorator.js';

/** A row that a transaction has written. */
export interface Change {
  readonly metadata: EntityMetadata;
  /** Absent for a bulk write, of which TypeORM does not say what rows it has touched. */
  readonly id?: ObjectLiteral;
  /** The row before, unless pages had no cause to show it. */
  readonly before?: ObjectLiteral;
  /** The object that the app saved, which may lack any column. */
  readonly saved?: ObjectLiteral;
  /** Only what it is linked to has changed, so it was where it is. */
  readonly stays?: true;
}

export const IDS_PER_QUERY = 200;

export function keyOf({ metadata, id }: Change): string {
  if (!id) return metadata.name;
  return `${metadata.tablePath} ${textOf(metadata.primaryColumns.map((column) => partOf(column.getEntityValue(id, true))))}`;
}

/** One change for each row: from before its first write. */
export function merged(changes: readonly Change[]): Change[] {
  const byRow = new Map<string, Change>();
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
export function versionOf(metadata: EntityMetadata, row: ObjectLiteral | undefined): string {
  return textOf(row && metadata.columns.map((column): unknown => column.getEntityValue(row)));
}

/** Of entities that share a table, the one that a row is. */
export function kindOf(metadata: EntityMetadata, row: ObjectLiteral | undefined): EntityMetadata {
  return (
    metadata.childEntityMetadatas.find(({ target }) => target === row?.constructor) ?? metadata
  );
}

/** A write to any rows of a table, for each of its entities that broadcasts. */
export function bulkChanges(metadata: EntityMetadata): Change[] {
  return [metadata, ...metadata.childEntityMetadatas]
    .filter((each) => rulesOf(each).length > 0)
    .map((each) => ({ metadata: each }));
}

/** A row that is softly removed counts as absent. */
export function unlessRemoved(
  metadata: EntityMetadata,
  row?: ObjectLiteral,
): ObjectLiteral | undefined {
  return row && !metadata.deleteDateColumn?.getEntityValue(row) ? row : undefined;
}

/** The relations that a view or a stream's name is likely to read. */
export function parentsOf({ relations }: EntityMetadata): EntityMetadata['relations'] {
  return relations.filter((relation) => relation.isWithJoinColumn && !relation.isLazy);
}

/** Selects whole entities: with their parents, their eager relations, and those that `saved` have.
 * Without `saved` it looks for a row as it was, which may be softly removed. */
export function select(
  manager: EntityManager,
  metadata: EntityMetadata,
  saved?: readonly (ObjectLiteral | undefined)[],
): SelectQueryBuilder<ObjectLiteral> {
  const loaded = metadata.relations.filter(
    (relation) => !relation.isLazy && saved?.some((each) => each && relation.getEntityValue(each)),
  );
  const relations: ObjectLiteral = {};
  for (const { propertyPath } of [...parentsOf(metadata), ...loaded]) {
    const path = propertyPath.split('.');
    const holder = path
      .slice(0, -1)
      .reduce((outer, name) => (outer[name] ??= {}) as ObjectLiteral, relations);
    holder[path.at(-1)!] = true;
  }
  return manager
    .createQueryBuilder(metadata.target, 'entity')
    .setFindOptions({ relations, withDeleted: !saved })
    .cache(false);
}

/** The rows as the database has them now, by `keyOf`. */
export async function readRows(
  manager: EntityManager,
  changes: readonly Change[],
): Promise<Map<string, ObjectLiteral>> {
  const rows = new Map<string, ObjectLiteral>();
  for (const metadata of new Set(changes.map((change) => change.metadata))) {
    const own = changes.filter((change) => change.metadata === metadata);
    for (let start = 0; start < own.length; start += IDS_PER_QUERY) {
      const some = own.slice(start, start + IDS_PER_QUERY);
      const query = select(
        manager,
        metadata,
        some.map(({ saved }) => saved),
      );
      for (const row of await query.whereInIds(some.map(({ id }) => id)).getMany())
        rows.set(keyOf({ metadata, id: row }), row);
    }
  }
  return rows;
}

/** Gives a row what only the app's own object has: its other fields, and its relations' relations. */
export function complete(
  row: ObjectLiteral,
  saved: ObjectLiteral | undefined,
  metadata: EntityMetadata,
  depth = 1,
): ObjectLiteral {
  for (const [name, value] of Object.entries(saved ?? {})) {
    const relation = metadata.findRelationWithPropertyPath(name);
    const own: unknown = row[name];
    if (own === undefined) row[name] = value;
    else if (
      depth > 0 &&
      relation &&
      isRecord(own) &&
      isRecord(value) &&
      relation.inverseEntityMetadata.compareEntities(own, value)
    )
      complete(own, value, relation.inverseEntityMetadata, depth - 1);
  }
  return row;
}

/** A driver may read as a string the key that the app gave as a number, and a UUID in lower case. */
function partOf(value: unknown): unknown {
  if (typeof value === 'object') return value;
  const text = String(value as string);
  return /^[\da-f]{8}-[\da-f-]{27}$/i.test(text) ? text.toLowerCase() : text;
}

function textOf(value: unknown): string {
  return JSON.stringify(value ?? null, (_key, each: unknown) =>
    typeof each === 'bigint' ? `${each}` : each,
  );
}
