import { type AstNode, type Fields, namesOf } from './ast.js';
import type { Relation } from './catalog.js';
import type { KeyType } from './keys.js';
import type { ParameterUse } from './parameter-uses.js';

/** A value that a column is compared with. */
export type Operand =
  | { readonly literal: unknown }
  | {
      readonly parameter: number;
      /** The parameter is an array of values. */
      readonly isList?: boolean;
      /** Another use of the parameter may decide its type. */
      readonly isShared?: true;
    };

/** One mention of a table in a `FROM`. A subquery, a view or a function is one with no `relations`. */
export interface Source {
  readonly alias: string;
  /** One for each schema that has a table of this name. */
  readonly relations: readonly Relation[];
  /** By column: only rows with one of these values matter to the query. */
  readonly restrictions: Map<string, readonly Operand[]>;
}

/** The sources that a condition can name. */
export interface Scope {
  readonly sources: readonly Source[];
  /** `USING` merges columns, so a name without a table may stand for several. */
  readonly hasMergedColumns?: boolean;
  readonly outer?: Scope;
}

interface ColumnOf {
  readonly source: Source;
  readonly name: string;
  readonly type: KeyType;
}

/** A condition that rows of `targets` have to meet in order to reach the result. */
export interface Condition {
  readonly node: AstNode | undefined;
  readonly scope: Scope;
  readonly targets: readonly Source[];
}

type Found = { readonly column: ColumnOf; readonly operands: readonly Operand[] }[];

const CASTS: Record<KeyType, RegExp> = {
  integer: /^int[248]$/,
  uuid: /^uuid$/,
  text: /^(text|varchar)$/,
  boolean: /^bool$/,
  enum: /./,
};

/**
 * Finds the equalities that restrict each source, such as `org_id = $1` or `id IN (…)`. A join passes
 * them on: with `t.id = $1` and `c.ticket_id = t.id`, only comments of that ticket matter. Whatever is
 * not understood restricts nothing.
 */
export function applyRestrictions(conditions: readonly Condition[]): void {
  for (let isGrowing = true; isGrowing;) {
    isGrowing = false;
    for (const { node, scope, targets } of conditions) {
      for (const { column, operands } of restrictionsIn(node, scope)) {
        const { source, name } = column;
        if (!targets.includes(source) || source.restrictions.has(name)) continue;
        source.restrictions.set(name, operands);
        isGrowing = true;
      }
    }
  }
}

function restrictionsIn(node: AstNode | undefined, scope: Scope): Found {
  if (node?.A_Expr) return equality(node.A_Expr, scope);
  const { boolop, args = [] } = (node?.BoolExpr ?? {}) as { boolop?: string; args?: AstNode[] };
  const branches = args.map((each) => restrictionsIn(each, scope));
  if (boolop === 'AND_EXPR') return branches.flat();
  return boolop === 'OR_EXPR' ? branches.reduce(inEither) : [];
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

function equality({ kind, name, lexpr, rexpr }: Fields, scope: Scope): Found {
  if (namesOf(name as AstNode[]).join('.') !== '=') return [];
  const restrict = (left: AstNode, right: AstNode[], isList = false): Found => {
    const column = columnOf(left, scope);
    const operands = column
      ? right.map((each) => operandsOf(each, column.type, scope, isList))
      : [];
    const isKnown = column && operands.every((each) => each !== undefined);
    return isKnown ? [{ column, operands: (operands as Operand[][]).flat() }] : [];
  };
  const [left, right] = [lexpr, rexpr] as [AstNode, AstNode];
  if (kind === 'AEXPR_OP' && left) return [...restrict(left, [right]), ...restrict(right, [left])];
  if (kind === 'AEXPR_IN') return restrict(left, right.List!.items as AstNode[]);
  if (kind !== 'AEXPR_OP_ANY') return [];
  return right.A_ArrayExpr
    ? restrict(left, (right.A_ArrayExpr.elements ?? []) as AstNode[])
    : restrict(left, [right], true);
}

function operandsOf(
  node: AstNode,
  type: KeyType,
  scope: Scope,
  isList: boolean,
): readonly Operand[] | undefined {
  if (node.TypeCast) {
    const { typeName, arg } = node.TypeCast as { typeName: Fields; arg: AstNode };
    const keepsValue =
      CASTS[type].test(namesOf(typeName.names as AstNode[]).at(-1)!) && !typeName.typmods;
    // The text of another type's value, such as a UUID's, is not the text that was sent.
    const mayBeRetyped =
      (type === 'text' || type === 'enum') &&
      ((arg.ParamRef as ParameterUse | undefined)?.isShared || (type === 'enum' && arg.TypeCast));
    if (!keepsValue || arg.ColumnRef || mayBeRetyped) return undefined;
    return operandsOf(arg, type, scope, isList);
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
  const other = columnOf(node, scope);
  return other?.type === type ? other.source.restrictions.get(other.name) : undefined;
}

/** The column that a name means, if there is no doubt about it and its values can be compared. */
function columnOf(node: AstNode, scope: Scope | undefined): ColumnOf | undefined {
  const names = namesOf(node.ColumnRef?.fields as AstNode[] | undefined);
  if (!scope || names.length === 0) return undefined;
  const [name, alias] = names.toReversed() as [string, string?];
  const typesIn = ({ relations }: Source): (KeyType | null | undefined)[] =>
    relations.map(({ columns }) => columns.find((column) => column.name === name)?.type);
  const candidates = scope.sources.filter((source) =>
    alias ? source.alias === alias : typesIn(source).some((type) => type !== undefined),
  );
  if (!alias && scope.hasMergedColumns) return undefined;
  if (candidates.length === 0) {
    const mayBeHere =
      names.length > 2 || (!alias && scope.sources.some(({ relations }) => relations.length === 0));
    return mayBeHere ? undefined : columnOf(node, scope.outer);
  }
  const [type, ...others] = typesIn(candidates[0]!);
  const isSure = candidates.length === 1 && type && others.every((each) => each === type);
  // With a schema in front, the name may mean an outer table of the same name.
  return isSure && (names.length < 3 || !scope.outer)
    ? { source: candidates[0]!, name, type }
    : undefined;
}
