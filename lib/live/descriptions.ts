import { bitOf, type Change, type ColumnMask, type Reads, type Schema } from './live-database.js';

/** For the log: `tickets (title, org_id) by org_id`. A token has no values, only their hashes. */
export function describeReads({ readsEverything, dependencies }: Reads, schema: Schema): string {
  if (readsEverything) return 'every table';
  const parts = dependencies.map(({ table, columns, filters }) => {
    const names = filters.map(({ column }) => schema.namesOf(table).columns[column]);
    return (
      describeColumns(table, columns, schema) +
      (names.length > 0 ? ` by ${names.join(' and ')}` : '')
    );
  });
  return [...new Set(parts)].join('; ') || 'nothing';
}

export function describeChange(change: Change, schema: Schema): string {
  const { table, columns, versions, wasUnrecorded } = change;
  const { name } = schema.namesOf(table);
  if (wasUnrecorded) return `writes that ${name} may have had while no page was reading it`;
  if (columns !== undefined) return `an update of ${describeColumns(table, columns, schema)}`;
  return versions
    ? `a row that was added to or removed from ${name}`
    : `a change of any rows of ${name}`;
}

function describeColumns(table: number, mask: ColumnMask, schema: Schema): string {
  const { name, columns } = schema.namesOf(table);
  const names = columns.filter((_name, index) => mask & bitOf(index));
  return `${name} (${names.length === columns.length ? 'all columns' : names.join(', ')})`;
}
