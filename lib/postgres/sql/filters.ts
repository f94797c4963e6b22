import type { Filter } from '../../live/live-database.js';
import { hashOf, itemsOf, keyOf, type KeyType } from './keys.js';
import type { PlannedRead } from './query-plan.js';
import type { Operand } from './restrictions.js';

/** The most selective types come first. */
const SELECTIVITY: readonly KeyType[] = ['uuid', 'integer', 'text', 'enum', 'boolean'];

/** Fills a query's parameters into the restrictions of one of its tables. */
export function filtersOf(
  { relation, restrictions }: PlannedRead,
  values: readonly unknown[] | undefined,
): Filter[] {
  const filters: Filter[] = [];
  for (const [name, operands] of restrictions) {
    const column = relation.columns.findIndex((each) => each.name === name);
    const hashes = hashesOf(operands, values, relation.columns[column]!.type!);
    if (hashes && !relation.ignoredColumns.has(name)) filters.push({ column, hashes });
  }
  const rank = ({ column }: Filter): number => SELECTIVITY.indexOf(relation.columns[column]!.type!);
  return filters.length > 1 ? filters.sort((a, b) => rank(a) - rank(b)) : filters;
}

/** Returns nothing if Postgres might read one of the values in another way. */
function hashesOf(
  operands: readonly Operand[],
  values: readonly unknown[] | undefined,
  type: KeyType,
): number[] | undefined {
  const hashes = new Set<number>();
  for (const operand of operands) {
    const list = valuesOf(operand, values);
    if (!list) return undefined;
    for (const value of list) {
      if (value === null || value === undefined) continue; // Nothing equals null.
      const key = keyOf(value, type);
      if (key === undefined || ('isShared' in operand && !survivesAnyType(key, type)))
        return undefined;
      hashes.add(hashOf(key));
    }
  }
  return [...hashes];
}

function valuesOf(
  operand: Operand,
  values: readonly unknown[] | undefined,
): readonly unknown[] | undefined {
  if ('literal' in operand) return [operand.literal];
  if (!values) return undefined;
  const value = values[operand.parameter - 1];
  if (!operand.isList) return [value];
  if (typeof value === 'string') return itemsOf(value);
  return Array.isArray(value) ? value : undefined;
}

/**
 * Postgres types a parameter by its first use, and converts it for the others. A `real` would round a
 * large number, and a `name` would cut a long text.
 */
function survivesAnyType(key: string, type: KeyType): boolean {
  return type === 'integer' ? Math.abs(Number(key)) <= 2 ** 24 : Buffer.byteLength(key) < 64;
}
