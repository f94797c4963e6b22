import { type AstNode, type Fields, namesOf, walk } from './ast.js';

/** The fields of a `ParamRef`, with what `noteParameterUses` adds. */
export interface ParameterUse {
  readonly number: number;
  /** The parameter has other uses, and one of them may give it another type. */
  isShared?: true;
}

/**
 * Postgres types a parameter by its first use, and converts it for the others. So this marks each
 * parameter that has several uses, unless all of them cast it to one type.
 */
export function noteParameterUses(tree: unknown): void {
  const casts = new Map<Fields, string>();
  const uses = new Map<number, ParameterUse[]>();
  walk(tree, (type, fields) => {
    const parameter = type === 'TypeCast' && (fields.arg as AstNode).ParamRef;
    if (parameter) casts.set(parameter, namesOf(fields.typeName.names as AstNode[]).join());
    if (type !== 'ParamRef') return;
    const use = fields as ParameterUse;
    uses.set(use.number, [...(uses.get(use.number) ?? []), use]);
  });
  for (const all of uses.values()) {
    const types = new Set(all.map((use) => casts.get(use)));
    if (all.length > 1 && (types.size > 1 || types.has(undefined)))
      for (const use of all) use.isShared = true;
  }
}
