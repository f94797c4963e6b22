import {
  ALL_COLUMNS,
  bitOf,
  type Dependency,
  type Filter,
  type Reads,
  type Scope,
} from '../../live/live-database.js';
import type { Catalog, Relation } from './catalog.js';
import { hashOf, keyOf } from './keys.js';
import type { ColumnOf } from './sources.js';

/** Adds a filter for the scope to every dependency whose table has one of its columns. */
export function scoped(scope: Scope, reads: Reads, catalog: Catalog): Reads {
  const narrow = (dependency: Dependency): Dependency => {
    const own = filtersFor(scope, catalog.relations[dependency.table]!);
    // A filter of the query's own on that column is at least as good.
    const added = own.filter(
      ({ column }) => !dependency.filters.some((each) => each.column === column),
    );
    // A row that goes to another tenant leaves the page, whichever columns that shows.
    const columns = added.reduce((mask, { column }) => mask | bitOf(column), dependency.columns);
    // A new row may take the key of another tenant's, whose delete the filter hides.
    const ignoresInserts = dependency.ignoresInserts && added.length === 0;
    return { ...dependency, columns, ignoresInserts, filters: [...dependency.filters, ...added] };
  };
  if (!reads.readsEverything)
    return { readsEverything: false, dependencies: reads.dependencies.map(narrow) };
  const tables = [...catalog.watchedTables, ...catalog.materializedViews];
  const all = tables.map((table) => narrow({ table, columns: ALL_COLUMNS, filters: [] }));
  return { readsEverything: false, dependencies: [...all, ...reads.dependencies] };
}

export function isOutside(scope: Scope, { name, type }: ColumnOf, value: unknown): boolean {
  const key = Object.hasOwn(scope, name) ? keyOf(value, type) : undefined;
  return key !== undefined && !scope[name]!.some((each) => (keyOf(each, type) ?? key) === key);
}

/** The empty key stands for null, which marks a row that belongs to no tenant. */
function filtersFor(scope: Scope, { columns, ignoredColumns, isPrecise }: Relation): Filter[] {
  return Object.entries(isPrecise ? scope : {}).flatMap(([name, values]) => {
    const column = columns.findIndex((each) => each.name === name);
    const type = columns[column]?.type;
    const keys =
      type && !ignoredColumns.has(name) ? values.map((value) => keyOf(value, type)) : [undefined];
    return keys.includes(undefined)
      ? []
      : [{ column, hashes: [...(keys as string[]), ''].map(hashOf) }];
  });
}
