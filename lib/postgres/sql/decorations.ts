import { type AstNode, type Fields, namesOf, walk } from './ast.js';
import type { PlainOutput } from './outputs.js';
import { hasColumn, type Operand, type Source } from './sources.js';

/** The functions that are known to give one value. Another may give a set, and an empty one removes its row. */
const SCALAR =
  /^(count|sum|min|max|avg|bool_(and|or)|lower|upper|concat|\w+_agg|jsonb?_build_(object|array)|(row_)?to_jsonb?)$/;

const ANYTHING = [{ ColumnRef: { fields: [{ A_Star: {} }] } }, { SubLink: {} }];

/** The right side of a `LEFT JOIN`. */
export interface LeftJoin {
  readonly sources: readonly Source[];
  /** All tables that it mentions, in subqueries and in its condition too. */
  readonly mentions: readonly Source[];
}

/** A `SELECT` whose sources have been found. */
export interface Selection {
  readonly statement: Fields;
  readonly sources: readonly Source[];
  /** Those that end its `FROM`, in their order. */
  readonly leftJoins: readonly LeftJoin[];
  /** The tables that the subqueries in its list of outputs mention. */
  readonly inOutputs: readonly Source[];
  readonly outputs: readonly PlainOutput[];
  /** Its `FROM` is this subquery and nothing else. */
  readonly inner?: Selection;
}

/**
 * For the query whose result the app gets. An ORM loads a row's relations by `LEFT JOIN` or by subqueries
 * among the outputs. Those only decorate the rows that are in the result anyway. So only their rows for
 * the keys in the result matter, and a change of these keys is a change of the other table.
 */
export function markDecorations(selection: Selection): void {
  const { statement, outputs, inOutputs } = selection;
  const { targetList, whereClause, sortClause, groupClause, limitCount, limitOffset } = statement;
  const isCut = !!(limitCount || limitOffset);
  const offset = limitOffset && offsetOf(limitOffset as AstNode);
  const isWhole =
    isCut && (hasNode([targetList, sortClause], 'over') || hasNode(groupClause, 'GroupingSet'));
  if (statement.havingClause || isDistinctOn(statement) || isWhole || (limitOffset && !offset))
    return;
  if (mayGiveSets([targetList, sortClause, groupClause])) return;

  const order = isCut ? sortKeysOf(statement) : [];
  const joins = unnamedAtEnd(selection.leftJoins, [whereClause, order]);
  // A subquery among the outputs may be what the rows are sorted or grouped by.
  const isFree =
    !hasNode(order, 'SubLink') && !(isCut && (statement.distinctClause || groupClause));
  for (const [index, { mentions }] of joins.entries())
    for (const each of mentions) each.decoration = index + 1;
  for (const each of isFree ? inOutputs : []) each.decoration = Infinity;
  for (const { column, output } of outputs) {
    const { source, name, type } = column;
    if ((type === 'integer' || type === 'uuid') && selection.sources.includes(source))
      (source.shown ??= new Map()).set(name, { output, offset });
  }
}

/**
 * TypeORM counts and pages with all of a query's joins in place, but asks only for the distinct ids of
 * its main table. No row of a `LEFT JOIN` can change those.
 */
export function markUnusedJoins(selection: Selection): void {
  const { statement, inner } = selection;
  const { targetList = [], whereClause, sortClause } = statement;
  const isDistinctCount = ({ ResTarget }: AstNode): boolean =>
    !!ResTarget!.val.FuncCall?.agg_distinct;
  const isPlainDistinct =
    statement.distinctClause && !isDistinctOn(statement) && targetList.every(isColumn);
  const ignoresRepeats =
    isPlainDistinct || (targetList.length > 0 && !sortClause && targetList.every(isDistinctCount));
  if (!ignoresRepeats || statement.groupClause || statement.havingClause) return;
  const uses = [targetList, whereClause, sortClause];
  const unused = [...unnamedAtEnd(selection.leftJoins, uses)];
  const names = referencesIn(uses).map((each) => each.at(-1)!);
  const [source] = selection.sources;
  if (
    inner &&
    passesRowsOn(inner.statement) &&
    !names.includes('*') &&
    !names.includes(source!.alias)
  ) {
    const outputs = inner.statement.targetList as AstNode[];
    const usesRow = referencesIn(uses).some(
      ([, name]) => name && !outputs.some((each) => nameOf(each) === name),
    );
    const used = outputs.filter(
      (each) => usesRow || nameOf(each) === '*' || names.includes(nameOf(each)),
    );
    unused.push(...unnamedAtEnd(inner.leftJoins, [used, inner.statement.whereClause]));
  }
  for (const each of unused.flatMap(({ mentions }) => mentions)) each.isUnused = true;
}

/** The last joins that nothing in `clauses` may name. */
function unnamedAtEnd(joins: readonly LeftJoin[], clauses: unknown): readonly LeftJoin[] {
  const references = referencesIn(clauses);
  const mayName = (source: Source): boolean =>
    references.some((names) =>
      names.length > 1
        ? [names.at(-2), ''].includes(source.alias)
        : [source.alias, '*'].includes(names[0]!) ||
          source.relations.length === 0 ||
          hasColumn(source, names[0]!) ||
          /^(xm|cm)(in|ax)$|^ctid$|^tableoid$/.test(names[0]!),
    );
  return joins.slice(joins.findLastIndex(({ sources }) => sources.some(mayName)) + 1);
}

/** The columns that the rows are sorted by. Any other key, such as a count, is taken to use every source. */
function sortKeysOf({ sortClause = [], targetList = [] }: Fields): unknown[] {
  return (sortClause as AstNode[]).flatMap(({ SortBy }) => {
    const node = SortBy!.node as AstNode;
    const [name, other] = namesOf(node.ColumnRef?.fields as AstNode[] | undefined);
    const named = (targetList as AstNode[]).filter((each) => !other && nameOf(each) === name);
    const mayBeImplicit =
      !other && !named[0] && (targetList as AstNode[]).some((each) => !nameOf(each));
    const keys = named[0]
      ? named.map(({ ResTarget }) => ResTarget!.val as AstNode)
      : [mayBeImplicit ? {} : node];
    return keys.map((key) => (key.ColumnRef ? key : ANYTHING));
  });
}

function passesRowsOn(statement: Fields): boolean {
  const {
    targetList,
    limitCount,
    limitOffset,
    distinctClause,
    groupClause,
    havingClause,
    sortClause,
  } = statement;
  return (
    !!targetList?.every(isColumn) &&
    !(limitCount || limitOffset || distinctClause || groupClause || havingClause || sortClause)
  );
}

function offsetOf({ ParamRef, A_Const }: AstNode): Operand | undefined {
  if (ParamRef) return { parameter: ParamRef.number as number };
  return A_Const?.ival && { literal: A_Const.ival.ival ?? 0 };
}

function isDistinctOn({ distinctClause }: Fields): boolean {
  return Object.keys(distinctClause?.[0] ?? {}).length > 0;
}

function isColumn({ ResTarget }: AstNode): boolean {
  return !!ResTarget!.val.ColumnRef;
}

/** The name of an output, if it has one of its own or is a column. */
function nameOf({ ResTarget }: AstNode): string {
  return (
    ResTarget!.name ??
    namesOf(ResTarget!.val.ColumnRef?.fields as AstNode[] | undefined).at(-1) ??
    ''
  );
}

function referencesIn(tree: unknown): string[][] {
  const references: string[][] = [];
  walk(tree, (type, fields) => {
    if (type === 'ColumnRef') references.push(namesOf(fields.fields as AstNode[]));
  });
  return references;
}

/** `name` is a type of node, or a field of one. */
function hasNode(tree: unknown, name: string): boolean {
  if (typeof tree !== 'object' || tree === null) return false;
  return name in tree || Object.values(tree).some((each) => hasNode(each, name));
}

function mayGiveSets(tree: unknown): boolean {
  let isFound = false;
  walk(tree, (type, fields) => {
    isFound ||= type === 'FuncCall' && !SCALAR.test(namesOf(fields.funcname as AstNode[]).at(-1)!);
    return type !== 'SubLink';
  });
  return isFound;
}
