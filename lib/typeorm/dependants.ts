import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { rulesOf } from './broadcasts.decorator.js';
import { type Change, keyOf, select, unlessRemoved } from './rows.js';

/** More rows than this that go with one removal count as a bulk write. */
const MAX_ROWS = 1000;

/** The foreign keys by which the database itself changes rows that broadcast, when one of these goes. */
function cascadesFrom(
  parent: EntityMetadata,
  all: readonly EntityMetadata[],
  path = [parent],
): EntityMetadata['relations'] {
  return all.flatMap((child) =>
    child.relations.filter((relation) => {
      if (
        !relation.isWithJoinColumn ||
        relation.inverseEntityMetadata.tablePath !== parent.tablePath
      )
        return false;
      if (rulesOf(child).length > 0) return /^(CASCADE|SET NULL)$/.test(relation.onDelete ?? '');
      return (
        relation.onDelete === 'CASCADE' &&
        !path.includes(child) &&
        cascadesFrom(child, all, [...path, child]).length > 0
      );
    }),
  );
}

/** What `ON DELETE` is about to do, of which TypeORM tells nobody. Without ids, any row may go. */
export async function dependantsOf(
  manager: EntityManager,
  all: readonly EntityMetadata[],
  parent: EntityMetadata,
  ids: ObjectLiteral[] | undefined,
  seen = new Set<string>(),
): Promise<Change[]> {
  const changes: Change[] = [];
  for (const relation of cascadesFrom(parent, all)) {
    const metadata = relation.entityMetadata;
    const where = ids?.map((id) => relation.createValueMap(id));
    const rows =
      where &&
      (await select(manager, metadata)
        .where(where)
        .limit(MAX_ROWS + 1)
        .getMany());
    const found: Change[] =
      rows && rows.length <= MAX_ROWS
        ? rows.map((row) => ({
            metadata,
            id: metadata.getEntityIdMap(row),
            before: unlessRemoved(metadata, row),
          }))
        : [{ metadata }];
    const added = found.filter((change) => !seen.has(keyOf(change)));
    for (const change of added) seen.add(keyOf(change));
    if (rulesOf(metadata).length > 0) changes.push(...added);
    if (!added[0] || relation.onDelete !== 'CASCADE') continue;
    changes.push(
      ...(await dependantsOf(
        manager,
        all,
        metadata,
        added[0].id && added.map(({ id }) => id!),
        seen,
      )),
    );
  }
  return changes;
}
