import {
  ALL_COLUMNS,
  bitOf,
  type Change,
  type ColumnMask,
  type Dependency,
} from '../../live/live-database.js';
import type { LayoutColumn } from '../install/objects.js';
import type { Relation } from '../sql/catalog.js';

/** A row of `turbo_live_v2.changes`. There are many, so they come as lists. */
export type LoggedRow = readonly [
  relation: number,
  operation?: string,
  layout?: number,
  isWhole?: boolean | null,
  /** By the layout's columns. It is null for a large value that was not compared. */
  changed?: readonly (boolean | null)[] | null,
  /** For each key: its bit, and the hashes of its old and its new value. */
  hashes?: readonly number[] | null,
  echo?: string | null,
];

/**
 * Translates between the columns that a table has now, and those that its recorder's function was
 * written for. A column that the function does not know counts as changed in every update.
 */
export class Layout {
  readonly id?: number;
  /** By the layout's columns: the table's column, or -1 if it is gone, retyped or ignored. */
  private readonly indexes: readonly number[];
  private readonly columns: readonly LayoutColumn[];
  /** By a key's bit: the table's column. */
  private readonly keys: number[] = [];
  private readonly unknownColumns: ColumnMask = 0;

  constructor(private readonly relation: Relation) {
    const [, id, json = '[]'] = /^(\S+) (.*)/s.exec(relation.recording?.layout ?? '') ?? [];
    const { columns, ignoredColumns } = relation;
    this.id = id === undefined ? undefined : Number(id);
    this.columns = JSON.parse(json) as LayoutColumn[];
    this.indexes = this.columns.map(({ name, type }) =>
      columns.findIndex(
        (each) => each.name === name && each.exactType === type && !ignoredColumns.has(name),
      ),
    );
    for (const [at, { key }] of this.columns.entries())
      if (key !== undefined && this.indexes[at]! >= 0) this.keys[key] = this.indexes[at]!;
    for (const [index, { name }] of columns.entries())
      if (!this.indexes.includes(index) && !ignoredColumns.has(name))
        this.unknownColumns |= bitOf(index);
  }

  hintsFor({ columns, filters }: Dependency): number {
    let hints = 0;
    for (const [at, { key, large }] of this.columns.entries()) {
      const index = this.indexes[at]!;
      if (index < 0) continue;
      if (large !== undefined && columns & bitOf(index)) hints |= 1 << large;
      if (key !== undefined && filters.some(({ column }) => column === index)) hints |= 1 << key;
    }
    return hints;
  }

  /** Gives nothing for an update that has changed nothing. */
  changeIn(row: LoggedRow): Pick<Change, 'columns' | 'versions' | 'isInsert'> | undefined {
    const [, operation, id, isWhole, changed, hashes] = row;
    if (id === undefined || id !== this.id || isWhole || operation === 'TRUNCATE') return {};
    const [old, next]: [number[], number[]] = [[], []];
    for (let at = 0; hashes && at < hashes.length; at += 3) {
      const column = this.keys[hashes[at]!];
      if (column !== undefined) [old[column], next[column]] = [hashes[at + 1]!, hashes[at + 2]!];
    }
    if (operation === 'INSERT') return { versions: [next], isInsert: true };
    if (operation !== 'UPDATE') return { versions: [old] };
    let columns = this.unknownColumns;
    for (const [at, index] of this.indexes.entries())
      if (index >= 0 && changed?.[at] !== false) columns |= bitOf(index);
    if (columns === 0) return undefined;
    return { columns: this.relation.isPrecise ? columns : ALL_COLUMNS, versions: [old, next] };
  }
}
