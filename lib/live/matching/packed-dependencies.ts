import type { Dependency, Filter } from '../live-database.js';
import { type ByteReader, ByteWriter } from './bytes.js';

/** Up to this size, the dependencies are exact. */
const EXACT_BYTES = 300;
/** An event stream has a page's tokens in its URL, of which a proxy takes 8 KB. */
const MAX_BYTES = 1000;
const HASH_BITS = 24;
/** A shorter list saves too little by being coarse. */
const LONG_LIST = 24;
/** The bits beyond those that number a long list's values. With 7, about one other value in a hundred matches. */
const SPARE_BITS = 7;

type Step = (dependencies: readonly Dependency[]) => readonly Dependency[];

/**
 * Writes dependencies as bytes. If they are too many, it makes them less precise, step by step, and
 * begins with what costs the least. Returns nothing if even the list of tables is too long.
 */
export function packed(all: readonly Dependency[]): Buffer | undefined {
  let dependencies = all;
  let bytes = write(dependencies);
  const reduceTo = (limit: number, step: Step): void => {
    if (bytes.length > limit) bytes = write((dependencies = step(dependencies)));
  };
  reduceTo(EXACT_BYTES, (each) => merged(each, shapeOf));
  reduceTo(EXACT_BYTES, (each) => withFilters(each, coarse));
  while (bytes.length > MAX_BYTES && longestOf(dependencies) > LONG_LIST)
    reduceTo(MAX_BYTES, withoutLongest);
  reduceTo(MAX_BYTES, (each) => merged(each, ({ table }) => `${table}`));
  while (bytes.length > MAX_BYTES && longestOf(dependencies) >= 0)
    reduceTo(MAX_BYTES, withoutLongest);
  return bytes.length > MAX_BYTES ? undefined : bytes;
}

/** Several tables are often filtered by one list of ids, so each different list is written once. */
function write(dependencies: readonly Dependency[]): Buffer {
  const bytes = new ByteWriter();
  const lists = new Map<string, number>();
  bytes.writeAll(dependencies, ({ table, columns, filters, ignoresInserts, wasWidened }) => {
    bytes.write(table, 3);
    bytes.write(columns >>> 0, 4);
    bytes.write(Number(!!ignoresInserts) | (Number(!!wasWidened) << 1), 1);
    bytes.writeAll(filters, ({ column, hashes, shift = 0 }) => {
      const key = `${shift} ${hashes.join()}`;
      bytes.writeCount(column);
      bytes.writeCount(lists.get(key) ?? lists.size);
      if (lists.has(key)) return;
      lists.set(key, lists.size);
      bytes.write(shift, 1);
      // A coarse list is sorted and dense, so the steps between its hashes mostly take one byte.
      bytes.writeAll(hashes, (hash, index) =>
        shift ? bytes.writeCount(hash - (hashes[index - 1] ?? 0)) : bytes.write(hash, 3),
      );
    });
  });
  return bytes.toBuffer();
}

export function unpacked(bytes: ByteReader): Dependency[] {
  const lists: Omit<Filter, 'column'>[] = [];
  const readList = (): Omit<Filter, 'column'> => {
    const shift = bytes.read(1);
    let last = 0;
    return {
      shift,
      hashes: bytes.readAll(() => (shift ? (last += bytes.readCount()) : bytes.read(3))),
    };
  };
  return bytes.readAll(() => {
    const [table, columns, flags] = [bytes.read(3), bytes.read(4) | 0, bytes.read(1)];
    const filters = bytes.readAll(() => {
      const column = bytes.readCount();
      const { hashes, shift } = (lists[bytes.readCount()] ??= readList());
      return { column, hashes, shift };
    });
    return { table, columns, filters, ignoresInserts: !!(flags & 1), wasWidened: !!(flags & 2) };
  });
}

function shapeOf({ table, filters, ignoresInserts }: Dependency): string {
  return `${table} ${!!ignoresInserts} ${filters.map(({ column }) => column).join()}`;
}

function coarse(filter: Filter): Filter {
  const { column, hashes } = filter;
  const shift = HASH_BITS - SPARE_BITS - Math.round(Math.log2(hashes.length));
  if (hashes.length <= LONG_LIST || shift <= 0) return filter;
  return {
    column,
    shift,
    hashes: [...new Set(hashes.map((hash) => hash >> shift))].sort((a, b) => a - b),
  };
}

function longestOf(dependencies: readonly Dependency[]): number {
  const filters = dependencies.flatMap((each) => each.filters);
  return filters.reduce((longest, { hashes }) => Math.max(longest, hashes.length), -1);
}

function withoutLongest(dependencies: readonly Dependency[]): Dependency[] {
  const longest = longestOf(dependencies);
  // The last goes first, since a dependency's most selective filter is its first.
  const dropped = dependencies
    .flatMap((each) => each.filters)
    .findLast(({ hashes }) => hashes.length === longest)!;
  const isDropped = ({ hashes }: Filter): boolean =>
    hashes.length === longest && hashes.every((hash, at) => hash === dropped.hashes[at]);
  return withFilters(dependencies, (filter) => (isDropped(filter) ? undefined : filter));
}

function withFilters(
  dependencies: readonly Dependency[],
  change: (filter: Filter) => Filter | undefined,
): Dependency[] {
  return dependencies.map((each) => {
    const filters = each.filters.flatMap((filter) => change(filter) ?? []);
    return {
      ...each,
      filters,
      wasWidened: each.wasWidened || filters.length < each.filters.length,
    };
  });
}

/** Each group becomes one dependency, with the exact filters that all of its members have. */
function merged(
  dependencies: readonly Dependency[],
  groupOf: (each: Dependency) => string,
): Dependency[] {
  const groups = new Map<string, Dependency[]>();
  for (const each of dependencies) {
    const group = groups.get(groupOf(each)) ?? [];
    groups.set(groupOf(each), group);
    group.push(each);
  }
  return [...groups.values()].map((group) => {
    if (group.length === 1) return group[0]!;
    const filters = group[0]!.filters.flatMap(({ column }): Filter[] => {
      const own = group.map((each) =>
        each.filters.find((filter) => filter.column === column && !filter.shift),
      );
      return own.includes(undefined)
        ? []
        : [{ column, hashes: [...new Set(own.flatMap((each) => each!.hashes))] }];
    });
    return {
      table: group[0]!.table,
      columns: group.reduce((mask, each) => mask | each.columns, 0),
      filters,
      ignoresInserts: group.every((each) => each.ignoresInserts),
      wasWidened: group.some((each) => each.wasWidened || each.filters.length > filters.length),
    };
  });
}
