import type { Filter } from '../../live/live-database.js';
import type { Query } from '../../live/reads/flow.js';
import { hashOf, itemsOf, keyOf, type KeyType } from './keys.js';
import { idOf } from './outputs.js';
import type { PlannedRead } from './query-plan.js';
import type { Operand } from './sources.js';

/** The most selective types come first. */
const SELECTIVITY: readonly KeyType[] = ['uuid', 'integer', 'text', 'citext', 'enum', 'boolean'];

/** Fills a query's parameters and its result into the restrictions of one of its tables. */
export function filtersOf({ relation, restrictions }: PlannedRead, query: Query): Filter[] {
  const filters: Filter[] = [];
  for (const [name, operands] of restrictions) {
    const column = relation.columns.findIndex((each) => each.name === name);
    const hashes = hashesOf(operands, query, relation.columns[column]!.type!);
    if (hashes && !relation.ignoredColumns.has(name)) filters.push({ column, hashes });
  }
  const rank = ({ column }: Filter): number => SELECTIVITY.indexOf(relation.columns[column]!.type!);
  return filters.length > 1 ? filters.sort((a, b) => rank(a) - rank(b)) : filters;
}

/** Returns nothing if Postgres might read one of the values in another way. */
function hashesOf(operands: readonly Operand[], query: Query, type: KeyType): number[] | undefined {
  const hashes = new Set<number>();
  for (const operand of operands) {
    const list = valuesOf(operand, query);
    if (!list) return undefined;
    for (const value of list) {
      if (value === null && 'output' in operand && operand.isOwn) hashes.add(hashOf(''));
      if (value === null || value === undefined) continue; // Nothing equals null.
      const key = keyOf(value, type);
      if (key === undefined || ('isShared' in operand && !survivesAnyType(key, type)))
        return undefined;
      hashes.add(hashOf(key));
    }
  }
  return hashes.size > 1 ? [...hashes].sort((a, b) => a - b) : [...hashes];
}

function valuesOf(operand: Operand, query: Query): readonly unknown[] | undefined {
  const { values } = query;
  if ('output' in operand) {
    const skipsRows =
      operand.offset &&
      !valuesOf(operand.offset, query)?.every((each) => each === 0 || each === '0');
    return skipsRows ? undefined : query.outputs?.get(idOf(operand.output));
  }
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
