import { type AstNode, type Fields, namesOf } from './ast.js';
import type { KeyType } from './keys.js';
import type { ParameterUse } from './parameter-uses.js';
import { columnOf, type ColumnOf, type Operand, type Scope, type Source } from './sources.js';

/** A condition that rows of `targets` have to meet in order to reach the result. */
export interface Condition {
  readonly node: AstNode | undefined;
  readonly scope: Scope;
  readonly targets: readonly Source[];
}

type Found = { readonly column: ColumnOf; readonly operands: readonly Operand[] }[];

type Comparison = [left: AstNode, right: AstNode[], isList?: boolean];

interface Context {
  readonly scope: Scope;
  readonly usesResult: boolean;
}

const CASTS: Record<KeyType, RegExp> = {
  integer: /^int[248]$/,
  uuid: /^uuid$/,
  text: /^(text|varchar)$/,
  citext: /^(citext|text|varchar)$/,
  boolean: /^bool$/,
  enum: /./,
};

/**
 * Finds the equalities that restrict each source, such as `org_id = $1` or `id IN (…)`. A join passes
 * them on: with `t.id = $1` and `c.ticket_id = t.id`, only comments of that ticket matter. Whatever is
 * not understood restricts nothing.
 */
export function applyRestrictions(conditions: readonly Condition[]): void {
  // A value that the query gives is known even if its result is not, so those come first.
  for (const usesResult of [false, true]) {
    for (let isGrowing = true; isGrowing;) {
      isGrowing = false;
      for (const { node, scope, targets } of conditions) {
        for (const { column, operands } of restrictionsIn(node, { scope, usesResult })) {
          const { source, name } = column;
          if (!targets.includes(source) || source.restrictions.has(name)) continue;
          source.restrictions.set(name, operands);
          isGrowing = true;
        }
      }
    }
  }
  for (const condition of conditions) noteLookups(condition);
}

/** With `users.id = c.author_id` and a foreign key between the two, a new user has no comment yet. */
function noteLookups({ node, scope, targets }: Condition): void {
  const { boolop, args = [] } = (node?.BoolExpr ?? {}) as { boolop?: string; args?: AstNode[] };
  if (boolop === 'AND_EXPR') for (const each of args) noteLookups({ node: each, scope, targets });
  for (const [left, [right, other]] of comparisonsIn(node).filter(([, , isList]) => !isList)) {
    const [key, reference] = [columnOf(left, scope), right && !other && columnOf(right, scope)];
    if (!key || !reference || !targets.includes(key.source) || !refersTo(reference, key)) continue;
    // Of two rows that refer to each other, and are inserted together, one has to be noticed.
    let origin: Source | undefined = reference.source;
    while (origin && origin !== key.source) origin = origin.lookup?.from;
    if (!origin) key.source.lookup ??= { key: key.name, from: reference.source };
  }
}

function refersTo(reference: ColumnOf, key: ColumnOf): boolean {
  const [from, to] = [reference, key].map(({ source: { relations } }) =>
    relations.length === 1 && !relations[0]!.isInFamily ? relations[0] : undefined,
  );
  if (!from || !to || from.isIgnored || from.ignoredColumns.has(reference.name)) return false;
  return from.foreignKeys.some(
    ({ column, target, targetColumn }) =>
      column === reference.name && target === to.id && targetColumn === key.name,
  );
}

function restrictionsIn(node: AstNode | undefined, context: Context): Found {
  const { boolop, args = [] } = (node?.BoolExpr ?? {}) as { boolop?: string; args?: AstNode[] };
  const branches = args.map((each) => restrictionsIn(each, context));
  if (boolop === 'AND_EXPR') return branches.flat();
  if (boolop === 'OR_EXPR') return branches.reduce(inEither);
  return comparisonsIn(node).flatMap(([left, right, isList = false]) => {
    const column = columnOf(left, context.scope);
    const operands = column ? right.map((each) => operandsOf(each, column, context, isList)) : [];
    const isKnown = column && operands.every((each) => each !== undefined);
    return isKnown ? [{ column, operands: (operands as Operand[][]).flat() }] : [];
  });
}

/** For an `OR`: a column is restricted only if both sides restrict it. */
function inEither(left: Found, right: Found): Found {
  return left.flatMap(({ column, operands }) => {
    const other = right.find(
      (each) => each.column.source === column.source && each.column.name === column.name,
    );
    return other ? [{ column, operands: [...operands, ...other.operands] }] : [];
  });
}

/** The ways in which a node says that something equals one of some values. */
function comparisonsIn(node: AstNode | undefined): Comparison[] {
  const { subLinkType, operName, testexpr, subselect } = node?.SubLink ?? {};
  if (subLinkType === 'ANY_SUBLINK')
    return !operName || isEquals(operName as AstNode[])
      ? [[testexpr as AstNode, [subselect as AstNode]]]
      : [];
  const { kind, name, lexpr, rexpr } = node?.A_Expr ?? {};
  if (!isEquals(name as AstNode[] | undefined)) return [];
  const [left, right] = [lexpr, rexpr] as [AstNode, AstNode];
  if (kind === 'AEXPR_OP' && left)
    return [
      [left, [right]],
      [right, [left]],
    ];
  if (kind === 'AEXPR_IN') return [[left, right.List!.items as AstNode[]]];
  if (kind !== 'AEXPR_OP_ANY') return [];
  return [
    right.A_ArrayExpr
      ? [left, (right.A_ArrayExpr.elements ?? []) as AstNode[]]
      : [left, [right], true],
  ];
}

function isEquals(operator: AstNode[] | undefined): boolean {
  return namesOf(operator).join('.') === '=';
}

function operandsOf(
  node: AstNode,
  column: ColumnOf,
  context: Context,
  isList: boolean,
): readonly Operand[] | undefined {
  const { type } = column;
  if (node.TypeCast) {
    const { typeName, arg } = node.TypeCast as { typeName: Fields; arg: AstNode };
    const keepsValue =
      CASTS[type].test(namesOf(typeName.names as AstNode[]).at(-1)!) && !typeName.typmods;
    // The text of another type's value, such as a UUID's, is not the text that was sent.
    const mayBeRetyped =
      (type.endsWith('text') || type === 'enum') &&
      ((arg.ParamRef as ParameterUse | undefined)?.isShared || (type === 'enum' && arg.TypeCast));
    if (!keepsValue || arg.ColumnRef || mayBeRetyped) return undefined;
    return operandsOf(arg, column, context, isList);
  }
  if (node.ParamRef) {
    const { number: parameter, isShared } = node.ParamRef as ParameterUse;
    return [{ parameter, isList, ...(isShared && { isShared }) }];
  }
  if (isList) return undefined;
  if (node.A_Const) {
    const { ival, sval, boolval, fval, isnull } = node.A_Const;
    if (isnull) return [];
    // The parser leaves out a field whose value is 0, false or empty.
    if (ival) return [{ literal: ival.ival ?? 0 }];
    if (boolval) return [{ literal: boolval.boolval ?? false }];
    return sval ? [{ literal: sval.sval ?? '' }] : [{ literal: fval?.fval ?? {} }];
  }
  const other = columnOf(node, context.scope);
  if (other?.type !== type) return undefined;
  const isLater = (column.source.decoration ?? 0) > (other.source.decoration ?? 0);
  const shown = context.usesResult && isLater && other.source.shown?.get(other.name);
  return other.source.restrictions.get(other.name) ?? (shown ? [shown] : undefined);
}
