import { type AstNode, namesOf } from './ast.js';
import type { Relation } from './catalog.js';
import type { KeyType } from './keys.js';

/** A column of a query's result. After a `*` its place is not known, so it is found by its name. */
export type Output = { readonly index: number } | { readonly name: string };

/** A value that a column is compared with. */
export type Operand =
  | { readonly literal: unknown }
  | {
      readonly parameter: number;
      /** The parameter is an array of values. */
      readonly isList?: boolean;
      /** Another use of the parameter may decide its type. */
      readonly isShared?: true;
    }
  | {
      /** The values in this column of the result. */
      readonly output: Output;
      /** They count only if this is 0, since the rows that are skipped matter too. */
      readonly offset?: Operand;
      /** They are the restricted column's own values, so null is one of them. */
      readonly isOwn?: true;
    };

/** One mention of a table in a `FROM`. A subquery or a function is one with no `relations`. */
export interface Source {
  /** Empty if it is not known, and so may be any name. */
  readonly alias: string;
  /** One for each schema that has a table of this name. */
  readonly relations: readonly Relation[];
  /** By column: only rows with one of these values matter to the query. */
  readonly restrictions: Map<string, readonly Operand[]>;
  /** For a subquery: the column of one of its tables that it passes on under this name. */
  readonly columnNamed?: (name: string) => ColumnOf | undefined;
  /** Only the rows matter whose `key` another source refers to by a foreign key. */
  lookup?: { readonly key: string; readonly from: Source };
  /** Set if it only adds to the rows of the result, and cannot remove one. Such sources are numbered in their order. */
  decoration?: number;
  /** By column: its values in the result. */
  shown?: Map<string, Operand>;
  /** None of its rows can change the result. */
  isUnused?: boolean;
}

/** The sources that a condition can name. */
export interface Scope {
  readonly sources: readonly Source[];
  /** The names that `USING` has merged, each with the column whose value it has, if there is one. */
  readonly merged?: ReadonlyMap<string, ColumnOf | undefined>;
  /** A name without a table may mean a column that is not known here, as after a natural join. */
  readonly hasUnknownColumns?: boolean;
  readonly outer?: Scope;
}

export interface ColumnOf {
  readonly source: Source;
  readonly name: string;
  readonly type: KeyType;
}

/** Nodes that stand for a column without naming it: a subquery for its only output, and the sides of `USING`. */
export const resolvedNodes = new WeakMap<object, ColumnOf | undefined>();

/** The column that a node means, if there is no doubt about it and its values can be compared. */
export function columnOf(node: AstNode, scope: Scope | undefined): ColumnOf | undefined {
  return (
    resolvedNodes.get(node) ??
    columnNamed(namesOf(node.ColumnRef?.fields as AstNode[] | undefined), scope)
  );
}

export function columnNamed(
  names: readonly string[],
  scope: Scope | undefined,
): ColumnOf | undefined {
  if (!scope || names.length === 0) return undefined;
  const [name, alias] = names.toReversed() as [string, string?];
  if (!alias && scope.hasUnknownColumns) return undefined;
  if (!alias && scope.merged?.has(name)) return scope.merged.get(name);
  const candidates = scope.sources.filter((source) =>
    alias ? source.alias === alias : hasColumn(source, name),
  );
  if (candidates.length === 0) {
    const mayBeHere =
      names.length > 2 ||
      scope.sources.some((source) => (alias ? !source.alias : source.relations.length === 0));
    return mayBeHere ? undefined : columnNamed(names, scope.outer);
  }
  // With a schema in front, the name may mean an outer table of the same name.
  return candidates.length === 1 && (names.length < 3 || !scope.outer)
    ? columnIn(candidates[0]!, name)
    : undefined;
}

export function columnIn(source: Source, name: string): ColumnOf | undefined {
  if (source.columnNamed) return source.columnNamed(name);
  const [type, ...others] = typesIn(source, name);
  return type && others.every((each) => each === type) ? { source, name, type } : undefined;
}

export function hasColumn(source: Source, name: string): boolean {
  return typesIn(source, name).some((type) => type !== undefined);
}

function typesIn({ relations }: Source, name: string): (KeyType | null | undefined)[] {
  return relations.map(({ columns }) => columns.find((column) => column.name === name)?.type);
}
