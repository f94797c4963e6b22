import type { Result } from '../../live/reads/flow.js';
import { type AstNode, namesOf } from './ast.js';
import { columnIn, columnNamed, type ColumnOf, type Output, type Scope } from './sources.js';

/** A result with more rows narrows nothing. */
const MAX_ROWS = 1000;

/** A column of a table that a query gives as it is. */
export interface PlainOutput {
  readonly name: string;
  readonly output: Output;
  readonly column: ColumnOf;
}

export function plainOutputsOf(targetList: readonly AstNode[], scope: Scope): PlainOutput[] {
  let hasStar = false;
  return targetList.flatMap(({ ResTarget: target }, index): PlainOutput[] => {
    const names = namesOf(target!.val?.ColumnRef?.fields as AstNode[] | undefined);
    if (names.at(-1) !== '*') {
      // `(row).*` gives several columns too.
      hasStar ||= !!(target!.val?.A_Indirection?.indirection as AstNode[] | undefined)?.at(-1)
        ?.A_Star;
      const column = columnNamed(names, scope);
      const name = (target!.name as string | undefined) ?? names.at(-1)!;
      return column ? [{ name, column, output: hasStar ? { name } : { index } }] : [];
    }
    hasStar = true;
    const isMerged = (name: string): boolean =>
      names.length === 1 && (!!scope.hasUnknownColumns || !!scope.merged?.has(name));
    return scope.sources
      .filter(({ alias }) => names.length === 1 || (names.length === 2 && alias === names[0]))
      .flatMap((source) =>
        (source.relations[0]?.columns ?? []).flatMap(({ name }) => {
          const column = !isMerged(name) && columnIn(source, name);
          return column ? [{ name, column, output: { name } }] : [];
        }),
      );
  });
}

export function idOf(output: Output): string {
  return 'index' in output ? `#${output.index}` : `"${output.name}`;
}

/** The different values in a column of a result, unless it has too many rows, or one of them is in doubt. */
export function valuesIn({ names, rows }: Result, output: Output): unknown[] | undefined {
  const index = 'index' in output ? output.index : names.indexOf(output.name);
  const name = names[index];
  const goesByName = 'name' in output || !Array.isArray(rows[0]);
  const isAmbiguous = goesByName && names.indexOf(name!) !== names.lastIndexOf(name!);
  if (name === undefined || isAmbiguous || rows.length > MAX_ROWS) return undefined;
  const valueOf = (row: unknown): unknown =>
    Reflect.get(Object(row), Array.isArray(row) ? index : name);
  const values = [...new Set(rows.map(valueOf))];
  // An app may have its driver round large integers, or turn values into objects of its own.
  const isExact = (value: unknown): boolean =>
    value === null ||
    typeof value === 'string' ||
    typeof value === 'bigint' ||
    Number.isSafeInteger(value);
  return values.every(isExact) ? values : undefined;
}
