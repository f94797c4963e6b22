import { createHash } from 'node:crypto';
import type { TurboPostgresOptions } from '../options.js';
import type { Fingerprint } from './catalog-query.js';
import type { KeyType } from './keys.js';

export interface Column {
  readonly name: string;
  readonly type: KeyType | null;
  /** As `LayoutColumn.type`. */
  readonly exactType: string;
}

/** How a table's triggers record its changes. */
export interface Recording {
  readonly recorder: string;
  /** Whether they also fire in the replica role. */
  readonly isAlways: boolean;
  /** The id and the columns of the recorder's function. */
  readonly layout?: string;
}

/** A table or a view, as `catalogQuery` gives it. */
export interface RelationRow {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  /** Postgres's `relkind`: `r` is a table, `p` a partitioned one, `v` a view and `m` a materialized one. */
  readonly kind: string;
  readonly columns: readonly Column[];
  readonly parents: readonly number[];
  readonly view: string | null;
  /** The conditions of its row-level policies. */
  readonly policies: readonly string[];
  /** Those of one column that Postgres has checked, and enforces. `target` is a relation's id. */
  readonly foreignKeys: readonly { column: string; target: number; targetColumn: string }[];
  readonly recording: Recording | null;
  /** It has a generated column that is not stored, and so changes unseen. */
  readonly hasVirtualColumns: boolean;
}

export interface CatalogRow {
  readonly fingerprint: Fingerprint;
  readonly relations: readonly RelationRow[];
  /** The functions and operators that may read any table. */
  readonly opaque: readonly string[];
}

export interface Relation extends RelationRow {
  /**
   * The number under which its changes are reported. A family shares one: a table with its partitions,
   * or with those that inherit from it. Partitions also have their parent's `columns`.
   */
  readonly table: number;
  readonly isInFamily: boolean;
  /** Whether its changes say which rows and columns they are of. */
  readonly isPrecise: boolean;
  /** The options leave it out. */
  readonly isIgnored: boolean;
  readonly ignoredColumns: ReadonlySet<string>;
  /** Set if some changes of its family are not recorded: any, or those made in the replica role. */
  readonly unwatched?: 'always' | 'in the replica role';
}

type Selection = Pick<TurboPostgresOptions, 'tables' | 'ignore'>;

/**
 * The database's tables, views and functions at one moment, used to resolve the names in a query.
 */
export class Catalog {
  /** Differs for any other schema, and after a crash or a failover. */
  readonly version: number;
  readonly fingerprint: string;
  readonly relations: readonly Relation[];
  readonly opaque: ReadonlySet<string>;
  /** The numbers of the tables that have triggers, and are not ignored. */
  readonly watchedTables: readonly number[];
  /** The names of the tables that have no triggers, although they are not ignored. */
  readonly unwatchedTables: readonly string[];
  readonly materializedViews: readonly number[];
  /** The name of a table of which some changes are not reported, if there is one. */
  readonly unfollowed?: string;
  private readonly byId: Map<number, Relation>;
  private readonly byName: Map<string, Relation[]>;
  private readonly byTable: Map<number, Relation[]>;
  private readonly byRecorder: Map<string | undefined, Relation[]>;

  constructor(
    row: CatalogRow,
    private readonly options: Selection,
    marker: string,
  ) {
    this.fingerprint = row.fingerprint.schema;
    this.version =
      createHash('sha256')
        .update(marker + this.fingerprint)
        .digest()
        .readUInt32BE() || 1;
    this.opaque = new Set(row.opaque);
    const numbers = new Map(row.relations.map((each, index) => [each, index]));
    const families = familiesOf(row.relations);
    this.relations = row.relations.map((each) => {
      const family = families.get(each)!;
      return relationOf(each, family, numbers.get(family[0]!)!, options);
    });
    this.byId = new Map(this.relations.map((each) => [each.id, each]));
    this.byName = groupBy(this.relations, ({ name }) => name);
    this.byTable = groupBy(this.relations, ({ table }) => table);
    this.byRecorder = groupBy(this.relations, ({ recording }) => recording?.recorder);
    this.watchedTables = tablesIn(
      this.relations.filter((each) => each.recording && !this.ignoresAllOf(each.table)),
    );
    this.unwatchedTables = this.relations
      .filter(({ kind, recording, isIgnored }) => kind === 'r' && !recording && !isIgnored)
      .map(({ name }) => name);
    this.materializedViews = tablesIn(this.relations.filter(({ kind }) => kind === 'm'));
    this.unfollowed = this.relations.find(
      (each) => each.isIgnored || each.ignoredColumns.size > 0 || each.unwatched,
    )?.name;
  }

  withId(id: number): Relation | undefined {
    return this.byId.get(id);
  }

  /** Without a schema, a name may mean a relation of any schema: `search_path` is not known here. */
  named(name: string, schema?: string): Relation[] {
    return (this.byName.get(name) ?? []).filter((each) => !schema || each.schema === schema);
  }

  membersOf(table: number): readonly Relation[] {
    return this.byTable.get(table) ?? [];
  }

  tablesOf(recorder: string): number[] {
    return tablesIn(this.byRecorder.get(recorder) ?? []);
  }

  ignoresAllOf(table: number): boolean {
    return this.membersOf(table).every((each) => each.isIgnored);
  }

  /** For a name that is not in the database's catalog, such as that of a temporary table. */
  ignores(name: string): boolean {
    const { tables, ignore } = this.options;
    return !!ignore?.includes(name) || (!!tables && !tables.includes(name));
  }
}

function relationOf(
  row: RelationRow,
  family: readonly RelationRow[],
  table: number,
  { tables, ignore = [] }: Selection,
): Relation {
  const head = family[0]!;
  const isPartitioned = head.kind === 'p';
  const columns = isPartitioned ? head.columns : row.columns;
  const namesOf = ({ schema, name }: RelationRow): string[] => [name, `${schema}.${name}`];
  const names = namesOf(row);
  const isListed = row.kind === 'v' || !tables || names.some((name) => tables.includes(name));
  const ignored = columns.filter((column) =>
    [...names, ...namesOf(head)].some((name) => ignore.includes(`${name}.${column.name}`)),
  );
  const withRows = family.filter(({ kind }) => kind !== 'v' && kind !== 'p');
  let unwatched: Relation['unwatched'];
  if (withRows.some(({ recording }) => !recording)) unwatched = 'always';
  else if (withRows.some(({ recording }) => !recording!.isAlways))
    unwatched = 'in the replica role';
  return {
    ...row,
    table,
    columns,
    isInFamily: family.length > 1,
    isPrecise: (family.length === 1 || isPartitioned) && !row.hasVirtualColumns,
    isIgnored: !isListed || names.some((name) => ignore.includes(name)),
    ignoredColumns: new Set(ignored.map(({ name }) => name)),
    unwatched,
  };
}

/** A write to a parent changes its partitions, and the other way round. A family's head comes first. */
function familiesOf(rows: readonly RelationRow[]): Map<RelationRow, RelationRow[]> {
  const byId = new Map(rows.map((row) => [row.id, row]));
  const families = new Map(rows.map((row) => [row, [row]]));
  for (const child of rows) {
    for (const parent of child.parents.flatMap((id) => byId.get(id) ?? [])) {
      const [family, joining] = [families.get(parent)!, families.get(child)!];
      if (family === joining) continue;
      family.push(...joining);
      for (const each of joining) families.set(each, family);
    }
  }
  return families;
}

function groupBy<Key>(
  relations: readonly Relation[],
  keyOf: (each: Relation) => Key,
): Map<Key, Relation[]> {
  const groups = new Map<Key, Relation[]>();
  for (const relation of relations) {
    const group = groups.get(keyOf(relation)) ?? [];
    groups.set(keyOf(relation), group);
    group.push(relation);
  }
  return groups;
}

function tablesIn(relations: readonly Relation[]): number[] {
  return [...new Set(relations.map(({ table }) => table))];
}
