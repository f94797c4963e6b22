import type ts from 'typescript';
import type { Column, IdType, Model } from './model.js';

const KINDS: Record<string, string> = {
  varchar: 'string',
  text: 'string',
  integer: 'integer',
  doublePrecision: 'number',
  real: 'number',
  numeric: 'decimal',
  decimal: 'decimal',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'datetime',
};
const ID_TYPES: Record<string, IdType> = {
  serial: 'integer',
  integer: 'integer',
  uuid: 'uuid',
  text: 'text',
  varchar: 'text',
};
/** In these modes a column gives what the generated code expects. */
const USUAL_MODE = /^(timestamp.*mode:\s*['"]date|(?!timestamp).*mode:\s*['"]string)/s;

/** The tables that a file of a Drizzle schema exports. `enums` has the values of each `pgEnum`, by its variable. */
export function tablesIn(
  typescript: typeof ts,
  file: string,
  text: string,
  enums: Map<string, string[]>,
): Model[] {
  const source = typescript.createSourceFile(file, text, typescript.ScriptTarget.Latest, true);
  const declarations = source.statements
    .filter(typescript.isVariableStatement)
    .filter((statement) => statement.getText().startsWith('export'))
    .flatMap(({ declarationList }) => [...declarationList.declarations]);
  return declarations.flatMap(({ name, initializer: call }) => {
    if (
      !call ||
      !typescript.isCallExpression(call) ||
      !/(pgT|\.t)able$/.test(call.expression.getText())
    )
      return [];
    let columns: ts.Node | undefined = call.arguments[1];
    if (columns && typescript.isArrowFunction(columns)) columns = columns.body;
    if (columns && typescript.isParenthesizedExpression(columns)) columns = columns.expression;
    if (!columns || !typescript.isObjectLiteralExpression(columns)) return [];
    const codes = columns.properties
      .filter(typescript.isPropertyAssignment)
      .map(
        (each) =>
          [
            each.name.getText(),
            each.initializer.getText().replace(/^\w+\s*\.(?=\w+\()/, ''),
          ] as const,
      );
    const id = codes.find(([column]) => column === 'id')?.[1] ?? '';
    const idType =
      id.includes('.primaryKey') && hasDefault(id) ? ID_TYPES[builderOf(id)] : undefined;
    const others = codes
      .filter(([column]) => column !== 'id')
      .map(([column, code]) => columnOf(column, code, enums));
    return [{ name: name.getText(), file, idType, columns: others }];
  });
}

export function enumsIn(text: string): [string, string[]][] {
  return [...text.matchAll(/const (\w+) = pgEnum\([^,]+,\s*(\[[^\]]*\])/g)].map(
    ([, name, list]) => [name!, stringsIn(list!)],
  );
}

function columnOf(name: string, code: string, enums: Map<string, string[]>): Column {
  const target = /\.references\([^]*?=>\s*(\w+)\.id\b/.exec(code)?.[1];
  const list = /\benum:\s*(\[[^\]]*\])/.exec(code)?.[1];
  const choices = list ? stringsIn(list) : enums.get(builderOf(code));
  const isUnusual =
    /\.array\(|\.\$type\b|generatedAlwaysAs\(/.test(code) ||
    (code.includes('mode:') && !USUAL_MODE.test(code));
  const kind = target ? 'references' : choices ? 'string' : KINDS[builderOf(code)];
  const property = name.replace(/_?id$/i, '');
  return {
    name,
    kind: isUnusual ? undefined : kind,
    isOptional: !code.includes('.notNull'),
    hasDefault: hasDefault(code),
    isManaged: /\.(defaultNow|defaultRandom|\$default|\$onUpdate|generated)/.test(code),
    maxLength: Number(/\blength:\s*(\d+)/.exec(code)?.[1]) || undefined,
    choices,
    relation: target
      ? {
          property: property === name ? `${name}Record` : property,
          resource: target.replace(/Table$/, ''),
        }
      : undefined,
  };
}

function builderOf(code: string): string {
  return /^\w*/.exec(code)![0];
}

function hasDefault(code: string): boolean {
  return /^\w*serial\b|\.(\$?default|\$onUpdate|generated)/.test(code);
}

function stringsIn(list: string): string[] {
  return [...list.matchAll(/(['"])(.*?)\1/g)].map(([, , value]) => value!);
}
