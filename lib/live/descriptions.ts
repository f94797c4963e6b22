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

/** Says why a page follows every row of a table that has changed, and what would narrow that. */
export function describeWidth(
  { readsEverything, dependencies }: Reads,
  { table }: Change,
  schema: Schema,
): string {
  const { name } = schema.namesOf(table);
  if (readsEverything)
    return ' That is because it calls a function that may read any table, or makes thousands of queries. The option scope would narrow it, and so would IMMUTABLE on a function that reads none.';
  const wide = dependencies.find((each) => each.table === table && each.filters.length === 0);
  if (!wide) return '';
  const reason = wide.wasWidened
    ? 'its lists of values are too long for its token. A shorter list'
    : 'no = or IN with a known value reaches that table. Such a condition on a key';
  return ` It follows every row of ${name}, because ${reason} would narrow it, and so would the option scope.`;
}

function describeColumns(table: number, mask: ColumnMask, schema: Schema): string {
  const { name, columns } = schema.namesOf(table);
  const names = columns.filter((_name, index) => mask & bitOf(index));
  return `${name} (${names.length === columns.length ? 'all columns' : names.join(', ')})`;
}
