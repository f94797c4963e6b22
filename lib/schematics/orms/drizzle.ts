import { posix } from 'node:path';
import { inWords } from '../../streams/words.js';
import type { ResourceField } from '../fields.js';
import { GeneratorError } from '../generator-error.js';
import type { Names } from '../names.js';
import type { Project } from '../project.js';
import { fromTemplate } from '../templates.js';
import { inStyle, styleOf } from '../text-file.js';
import { enumsIn, tablesIn } from './drizzle-tables.js';
import type { Model } from './model.js';
import { type Exported, exportedBy, moduleExporting } from './provider.js';
import type { Schema } from './schema.js';

const CORE = 'drizzle-orm/pg-core';
const CONFIG_FILES = ['ts', 'js', 'mts', 'mjs', 'json'].map((ending) => `drizzle.config.${ending}`);

function configOf(project: Project): string | undefined {
  return CONFIG_FILES.map((file) => project.read(file)).find(Boolean);
}

export function isDrizzleOnPostgres(project: Project): boolean {
  const dialect = /\bdialect['"]?:\s*['"](\w+)/.exec(configOf(project) ?? '')?.[1];
  return dialect
    ? dialect === 'postgresql'
    : !!(project.versionOf('pg') ?? project.versionOf('postgres'));
}

/** Reads and extends the app's Drizzle tables on Postgres. */
export class DrizzleSchema implements Schema {
  readonly isLive = true;
  /** Where drizzle-kit looks for tables: a file, a folder or a pattern. */
  private readonly place: string;

  constructor(private readonly project: Project) {
    const configured = /\bschema['"]?:\s*\[?\s*['"]([^'"]+)/.exec(configOf(project) ?? '')?.[1];
    this.place = posix.join(
      configured ?? project.fileWith(/\bpgTable\(/) ?? `${project.sourceRoot}/db/schema.ts`,
      '.',
    );
  }

  migrationFor(): string {
    return 'npx drizzle-kit generate && npx drizzle-kit migrate';
  }

  find({ Singular, Plural }: Names): Model | undefined {
    const { project } = this;
    const { typescript } = project;
    if (!typescript)
      throw new GeneratorError(
        "The app's typescript is not installed, so its tables cannot be read.",
      );
    const own = this.place.endsWith('.ts') && !this.place.includes('*') ? [this.place] : [];
    const files = [...new Set([...own, ...project.filesIn(project.sourceRoot)])]
      .map((file) => [file, file.endsWith('.ts') ? (project.read(file) ?? '') : ''] as const)
      .filter(([, text]) => text.includes(CORE));
    const enums = new Map(files.flatMap(([, text]) => enumsIn(text)));
    const wanted = [Singular, Plural].map((name) => name.toLowerCase());
    return files
      .flatMap(([file, text]) => tablesIn(typescript, file, text, enums))
      .find(({ name }) => wanted.includes(name.replace(/_|Table$/g, '').toLowerCase()));
  }

  async add(names: Names, fields: readonly ResourceField[]): Promise<Model> {
    const { project } = this;
    const file = this.fileFor(names);
    if (!configOf(project))
      await project.create(
        'drizzle.config.js',
        fromTemplate('shared/drizzle.config.js', { place: this.place }),
      );
    const name = `${names.Plural[0]!.toLowerCase()}${names.Plural.slice(1)}Table`;
    const columns = [
      "id: integer('id').primaryKey().generatedAlwaysAsIdentity()",
      ...fields.map(columnCode),
      "lockVersion: integer('lock_version').notNull().default(1)",
    ];
    const table = `export const ${name} = pgTable('${snake(names.Plural)}', {\n${columns.map((each) => `  ${each},\n`).join('')}});\n`;
    const before = project.read(file);
    const style = styleOf(before ?? '');
    let text = withImports(before ?? '', CORE, [
      'pgTable',
      ...columns.map((each) => /: (\w+)/.exec(each)![1]!),
    ]);
    for (const { parent } of fields)
      if (parent && parent.entityFile !== file)
        text = withImports(text, project.importPath(file, parent.entityFile), [parent.model]);
    text = text.trimEnd() + inStyle(`\n\n${table}`, style);
    await (before === undefined ? project.create(file, text) : project.update(file, text));
    return {
      name,
      file,
      idType: 'integer',
      columns: [{ name: 'lockVersion', isOptional: false, hasDefault: true }],
    };
  }

  /** An app has its client as a constant, as a provider or in a service. Otherwise it gets one. */
  async provideClient(path: string): Promise<Exported> {
    const { project } = this;
    const client = { name: 'Drizzle', file: path };
    if (project.read(path) !== undefined) return client;
    const constant = exportedBy(project, /export const (\w+)[^=\n]*= drizzle\(/);
    const service = project.findInSource(
      /export class (\w+)(?:(?!\bclass\b)[^])*?\b(\w+)(?::[^=\n]*)? = drizzle\(/,
    );
    const token =
      project.findInSource(/provide:\s*([\w'"-]+),(?:(?!provide:)[^])*?\bdrizzle\(/)?.[1] ??
      service?.[1];
    const module = token && moduleExporting(project, token);
    const declared =
      token && exportedBy(project, new RegExp(String.raw`export (?:const|class) (${token})\b`));
    const isInjectable = !constant && module && (declared || /^['"]/.test(token));
    const locals = {
      constant,
      provider: isInjectable && {
        token,
        declared,
        module,
        property: token === service?.[1] && service[2],
      },
      driver:
        project.versionOf('postgres') && !project.versionOf('pg') ? 'postgres-js' : 'node-postgres',
      from: (file: string) => project.importPath(path, file),
      js: project.ending,
    };
    await project.create(path, fromTemplate('shared/drizzle.module.ts', locals));
    return client;
  }

  private fileFor({ plural }: Names): string {
    const pattern = this.place.replace('**', plural).replace(/\*(?=[^/]*$)/, plural);
    if (pattern.endsWith('.ts')) return pattern;
    return this.place.endsWith('*') ? `${pattern}.ts` : `${pattern}/${plural}.ts`;
  }
}

function columnCode({
  name,
  drizzle: [builder, options],
  initial,
  isOptional,
  parent,
}: ResourceField): string {
  const column = `${parent?.idType ?? builder}('${snake(name)}'${options ? `, { ${options} }` : ''})`;
  const required = `.notNull()${initial ? `.default(${initial})` : ''}`;
  return `${name}: ${column}${isOptional ? '' : required}${parent ? `.references(() => ${parent.model}.id)` : ''}`;
}

function snake(name: string): string {
  return inWords(name).replaceAll(' ', '_');
}

/** Adds names to the file's import from a module, or adds that import. */
function withImports(text: string, from: string, names: string[]): string {
  const existing = [...text.matchAll(/^import \{([^}]*)\} from ['"](.*?)['"]/gm)].find(
    ([, , path]) => path === from,
  );
  const present =
    existing?.[1]!
      .split(',')
      .map((each) => each.trim())
      .filter(Boolean) ?? [];
  const list = ` ${[...new Set([...present, ...names])].sort().join(', ')} `;
  if (existing)
    return names.every((name) => present.includes(name))
      ? text
      : text.replace(existing[0], existing[0].replace(existing[1]!, list));
  return inStyle(`import {${list}} from '${from}';\n`, styleOf(text)) + text;
}
