import { posix } from 'node:path';
import { capital } from '../../streams/words.js';
import type { ResourceField } from '../fields.js';
import { GeneratorError } from '../generator-error.js';
import type { Names } from '../names.js';
import type { Project } from '../project.js';
import { fromTemplate } from '../templates.js';
import type { Column, IdType, Model } from './model.js';
import { type Exported, exportedBy, moduleExporting } from './provider.js';
import type { Schema } from './schema.js';

const CONFIG_FILES = ['prisma7.config.ts', 'prisma.config.ts', '.config/prisma.ts'];
const KINDS: Record<string, string> = {
  String: 'string',
  Int: 'integer',
  Float: 'number',
  Decimal: 'decimal',
  Boolean: 'boolean',
  DateTime: 'datetime',
};

/** Reads and extends the app's `.prisma` files. */
export class PrismaSchema implements Schema {
  readonly provider: string;
  private readonly files: string[];

  constructor(private readonly project: Project) {
    const config = CONFIG_FILES.map((file) => project.read(file)).find(Boolean);
    const configured = /\bschema:\s*['"]([^'"]+)/.exec(config ?? '')?.[1];
    const places = [configured ?? [], 'prisma', 'schema.prisma']
      .flat()
      .map((each) => posix.join(each, '.'));
    const filesIn = (place: string): string[] =>
      (place.endsWith('.prisma') ? [place] : project.filesIn(place)).filter(
        (file) => file.endsWith('.prisma') && project.read(file) !== undefined,
      );
    this.files = places.map(filesIn).find((files) => files[0]) ?? [];
    const provider = this.setting('datasource', 'provider');
    if (!provider)
      throw new GeneratorError(
        'The app has Prisma, but no schema with a datasource. Run "npx prisma init" first.',
      );
    if (provider === 'mongodb')
      throw new GeneratorError('This generator needs Prisma on a SQL database.');
    this.provider = provider;
  }

  /** Without its adapter for `pg`, Prisma's queries are made where nothing shows them. */
  get isLive(): boolean {
    return this.isPostgres && (!this.client || !!this.project.versionOf('@prisma/adapter-pg'));
  }

  get isPostgres(): boolean {
    return this.provider.startsWith('postgres');
  }

  /** The app's own subclass of `PrismaClient`. */
  private get client(): Exported | undefined {
    return exportedBy(this.project, /export class (\w+)\s+extends PrismaClient\b/);
  }

  migrationFor({ plural }: Names): string {
    return `npx prisma migrate dev --name ${plural} && npx prisma generate`;
  }

  find({ Singular, Plural }: Names): Model | undefined {
    const wanted = [Singular, Plural].map((name) => name.toLowerCase());
    const block = this.blocks('model').find(({ name }) =>
      wanted.includes(name.replaceAll('_', '').toLowerCase()),
    );
    if (!block) return undefined;
    const lines = [...block.body.matchAll(/^\s*(\w+)[ \t]+(\w+(?:\[\])?)(\??)(.*)/gm)];
    const id = lines.find(
      ([, name, , , rest]) => name === 'id' && /@id\b/.test(rest!) && rest!.includes('@default'),
    );
    const isRelation = (type: string): boolean =>
      this.blocks('model').some(({ name }) => name === type.replace('[]', ''));
    const columns = lines
      .filter(([, name, type]) => name !== 'id' && !isRelation(type!))
      .map((line) => this.columnOf(line, lines));
    return { name: block.name, file: block.file, idType: id && idTypeOf(id[2]!, id[4]!), columns };
  }

  async add(names: Names, fields: readonly ResourceField[]): Promise<Model> {
    const lines = [['id', 'Int', '@id @default(autoincrement())']];
    for (const { name, prisma, initial, isOptional, parent, relation } of fields) {
      const [type, native] = parent ? PRISMA_IDS[parent.idType] : prisma;
      const mark = isOptional ? '?' : '';
      const byDefault = initial && !isOptional ? `@default(${initial.replaceAll("'", '"')})` : '';
      lines.push([name, type + mark, (this.isPostgres && native) || byDefault]);
      if (!parent) continue;
      const label = `"${names.Entity}_${relation!.property}"`;
      const rest = `@relation(${label}, fields: [${name}], references: [id], onDelete: Restrict)`;
      lines.push([relation!.property, parent.model + mark, rest]);
      const back =
        relation!.property === parent.one
          ? names.many
          : `${names.many}As${capital(relation!.property)}`;
      const text = this.project.read(parent.entityFile)!;
      const end = new RegExp(String.raw`(^model ${parent.model}\s*\{[^]*?)(\r?\n)\}`, 'm');
      await this.project.update(
        parent.entityFile,
        text.replace(end, `$1$2  ${back} ${names.Entity}[] @relation(${label})$2}`),
      );
    }
    lines.push(['lockVersion', 'Int', '@default(1)']);
    const file = this.blocks('model').at(-1)?.file ?? this.files[0]!;
    const text = this.project.read(file)!;
    const model = `\nmodel ${names.Entity} {\n${aligned(lines)}}\n`;
    await this.project.update(
      file,
      text.replace(/\s*$/, `\n${model}`.replaceAll('\n', text.includes('\r\n') ? '\r\n' : '\n')),
    );
    return this.find({ ...names, Singular: names.Entity })!;
  }

  async provideClient(path: string): Promise<Exported> {
    const { project } = this;
    const from = (file: string): string => project.importPath(path, file);
    let { client } = this;
    if (!client) {
      if (!this.isPostgres)
        throw new GeneratorError(
          'The app needs a provider for Prisma first: a class that extends PrismaClient.',
        );
      client = { name: 'PrismaService', file: `${project.sharedFolder}/prisma.service.ts` };
      const locals = { clientPath: await this.clientPathFrom(client.file), js: project.ending };
      await project.create(client.file, fromTemplate('shared/prisma.service.ts', locals));
      const version = (project.versionOf('@prisma/client') ?? project.versionOf('prisma'))!;
      project.addDependencies({ '@prisma/adapter-pg': version, '@prisma/client': version });
    }
    const module = moduleExporting(project, client.name);
    if (project.read(path) === undefined)
      await project.create(path, fromTemplate('shared/prisma.module.ts', { client, module, from }));
    return client;
  }

  private columnOf([, name, type, mark, rest]: RegExpExecArray, lines: RegExpExecArray[]): Column {
    const link = lines.find((each) =>
      new RegExp(String.raw`fields:\s*\[${name}\].*references:\s*\[id\]`).test(each[4]!),
    );
    const choices = this.blocks('enum')
      .find((each) => each.name === type)
      ?.body.match(/(?<=^\s*)\w+/gm);
    let kind = choices ? 'string' : KINDS[type!];
    if (/@db\.(Text|Date)\b/.test(rest!)) kind = type === 'String' ? 'text' : 'date';
    if (/@db\.(Uuid|Time|Inet|Xml|Bit)\b/.test(rest!)) kind = undefined;
    return {
      name: name!,
      kind: link ? 'references' : kind,
      isOptional: !!mark,
      hasDefault: /@default|@updatedAt/.test(rest!) || type!.endsWith('[]'),
      isManaged: /@updatedAt|@default\(\w+\(/.test(rest!),
      maxLength: Number(/Char\((\d+)/.exec(rest!)?.[1]) || undefined,
      choices: choices ?? undefined,
      relation: link && { property: link[1]!, resource: link[2]! },
    };
  }

  /** `prisma init` may put the client beside the sources, where `nest build` does not compile it. */
  private async clientPathFrom(file: string): Promise<string> {
    const { project } = this;
    const generator = this.blocks('generator').find(({ body }) => body.includes('prisma-client'));
    const output = generator && /output\s*=\s*"([^"]+)/.exec(generator.body)?.[1];
    if (!output) return '@prisma/client';
    const base = posix.dirname(generator.file);
    let folder = posix.join(base, output);
    if (folder === 'generated/prisma' && !project.findInSource(/generated\/prisma/)) {
      folder = posix.join(project.sourceRoot, folder);
      const schema = project.read(generator.file)!;
      await project.update(
        generator.file,
        schema.replace(`"${output}"`, `"${posix.relative(base, folder)}"`),
      );
      project.notes.push(
        `Prisma now writes its client to ${folder}, where the build finds it. Add that to .gitignore.`,
      );
    }
    return project.importPath(file, posix.join(folder, 'client.ts'));
  }

  private setting(kind: string, name: string): string | undefined {
    return new RegExp(String.raw`\b${name}\s*=\s*"([^"]+)`).exec(
      this.blocks(kind)[0]?.body ?? '',
    )?.[1];
  }

  private blocks(kind: string): { name: string; body: string; file: string }[] {
    const pattern = new RegExp(String.raw`^\s*${kind}\s+(\w+)\s*\{([^]*?)^\s*\}`, 'gm');
    return this.files.flatMap((file) =>
      [
        ...this.project
          .read(file)!
          .replace(/(^|\s)\/\/.*/g, '$1')
          .matchAll(pattern),
      ].map(([, name, body]) => ({ name: name!, body: body!, file })),
    );
  }
}

const PRISMA_IDS: Record<IdType, [type: string, native?: string]> = {
  integer: ['Int'],
  uuid: ['String', '@db.Uuid'],
  text: ['String'],
};

function idTypeOf(type: string, attributes: string): IdType | undefined {
  if (type === 'String') return attributes.includes('@db.Uuid') ? 'uuid' : 'text';
  return type === 'Int' ? 'integer' : undefined;
}

/** As `prisma format` has them. */
function aligned(lines: string[][]): string {
  const widthOf = (column: number): number =>
    Math.max(...lines.map((line) => line[column]!.length));
  const padded = ([name, type, rest]: string[]): string =>
    `  ${name!.padEnd(widthOf(0))} ${type!.padEnd(widthOf(1))} ${rest}`;
  return lines.map((line) => `${padded(line).trimEnd()}\n`).join('');
}
