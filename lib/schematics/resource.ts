import { capital } from '../streams/words.js';
import { connectDatabase, databaseNotes, type Store, storeOf } from './database.js';
import { fieldsOf, type ResourceField } from './fields.js';
import { GeneratorError } from './generator-error.js';
import { IMPORTS_TURBO, VALIDATION } from './init.js';
import { ModuleFile } from './module-file.js';
import { type Names, namesOf } from './names.js';
import { fieldsOfModel } from './orms/model.js';
import type { Project } from './project.js';
import { withParent } from './references.js';
import { fromTemplate } from './templates.js';
import { viewsPath } from './views-path.js';

export interface ResourceOptions {
  readonly name?: string;
  /** Such as `title:string`. */
  readonly fields?: readonly string[];
  /** Whether to write tests. Default: `true`. */
  readonly spec?: boolean;
  readonly specFileSuffix?: string;
  readonly skipImport?: boolean;
}

const ID_PIPES = { integer: 'IdPipe', uuid: 'UuidPipe', text: 'TextIdPipe' };

/** Writes a module with live pages for one kind of record. */
export async function resource(project: Project, options: ResourceOptions): Promise<void> {
  const names = namesOf(options.name);
  const given = fieldsOf(options.fields ?? []);
  checkApp(project);
  const { plural, Plural } = names;
  const store = storeOf(project);
  const { schema } = store;
  const existing = schema?.find(names);
  const fields = (existing ? fieldsOfModel(existing, options.fields ?? []) : given).map((field) =>
    withParent(project, field, store),
  );
  const parents = fields.flatMap(({ parent }) => parent ?? []);
  const model = existing ?? (await schema?.add(names, fields));
  const client = await schema?.provideClient(`${project.sharedFolder}/orm.module.ts`);
  const hasColumn = (name: string): boolean => !!model?.columns.some((each) => each.name === name);
  const idType = model?.idType ?? 'integer';
  const hasLock = !model || hasColumn('lockVersion');
  const { hasPrefix } = project;
  const files = filesOf(project, names, store, options);
  const locals = {
    ...names,
    fields,
    references: fields.filter(({ parent }) => parent),
    parents: [...new Map(parents.map((each) => [each.plural, each])).values()],
    searched: fields.filter(({ kind }) => kind === 'string' || kind === 'text'),
    schema,
    model,
    client,
    hasLock,
    newestBy: [
      ...(idType === 'integer' ? [] : ['createdAt', 'created_at'].filter(hasColumn)),
      'id',
    ],
    idType: idType === 'integer' ? 'number' : 'string',
    IdPipe: ID_PIPES[idType],
    hasOrm: store.orm !== 'memory',
    isPostgres: store.isLive,
    hasPrefix,
    // The list's path: in a view's HTML, and in its code.
    href: hasPrefix ? '<%= listPath %>' : `/${plural}`,
    pathCode: (rest = '') =>
      hasPrefix ? `listPath${rest && ` + '${rest}'`}` : `'/${plural}${rest}'`,
    shown: (field: ResourceField) => shownValue(names.one, field),
    capital,
    js: project.ending,
  };
  for (const [template, path] of Object.entries(files)) {
    const from = (target: string): string => project.importPath(path, target);
    const shared = (name: string): string => from(`${project.sharedFolder}/${name}.ts`);
    const views = viewsPath(project, path);
    await project.create(
      path,
      fromTemplate(`resource/${template}`, { ...locals, from, shared, views }),
    );
  }
  await writeSharedFiles(project, {
    'id.pipe.ts': idType === 'integer',
    'text-id.pipe.ts': idType !== 'integer',
    'list-path.interceptor.ts': hasPrefix,
    'refusals.ts': !!schema,
    'database-url.ts': !!schema?.isLive,
    'version.ts': !hasLock,
  });
  project.addDependencies({ ...VALIDATION, ...(schema?.isLive && { pg: '^8.11.0' }) });

  if (options.skipImport) {
    project.notes.push(`Import ${Plural}Module in the app's module.`);
    project.notes.push(...databaseNotes(store));
  } else {
    const module = new ModuleFile(
      project,
      `Run this with --skip-import, and import ${Plural}Module yourself.`,
    );
    await connectDatabase(project, module, store, names.Entity);
    module.importName(`${Plural}Module`, project.importPath(module.path, files['module.ts']!));
    module.importModule(`${Plural}Module`);
    await module.save();
  }
  if (existing) project.notes.push(`The pages use ${existing.name} of ${existing.file} as it is.`);
  else if (schema) project.notes.push(`Create the table: ${schema.migrationFor(names)}`);
  const where = hasPrefix ? ", under the app's prefix," : '';
  project.notes.push(`Start the app, and open /${plural}${where} in two windows.`);
}

/** The code with which a view shows a field of the record in this variable. */
function shownValue(record: string, { name, kind, parent, relation }: ResourceField): string {
  if (parent) return `${record}.${relation!.property}?.${parent.shownBy}`;
  if (kind === 'boolean') return `${record}.${name} ? 'Yes' : 'No'`;
  if (kind === 'datetime') return `${record}.${name}?.toUTCString()`;
  return `${record}.${name}`;
}

/** The path of each file, by its template. */
function filesOf(
  project: Project,
  { plural, singular, partial }: Names,
  { orm, schema }: Store,
  { spec, specFileSuffix = 'spec' }: ResourceOptions,
): Record<string, string> {
  const folder = `${project.resourceRoot}/${plural}`;
  const views = `${project.viewsFolder}/${plural}`;
  return {
    'module.ts': `${folder}/${plural}.module.ts`,
    'controller.ts': `${folder}/${plural}.controller.ts`,
    ...(spec !== false && {
      [schema ? 'service-double.spec.ts' : 'controller.spec.ts']:
        `${folder}/${plural}.controller.${specFileSuffix}.ts`,
    }),
    [`${orm}/service.ts`]: `${folder}/${plural}.service.ts`,
    ...(!schema && { [`${orm}/entity.ts`]: `${folder}/${singular}.entity.ts` }),
    'dto/create.ts': `${folder}/dto/create-${singular}.dto.ts`,
    'dto/update.ts': `${folder}/dto/update-${singular}.dto.ts`,
    ...Object.fromEntries(
      ['index', 'show', 'new', 'edit', '_form', '_conflict'].map((view) => [
        `views/${view}.ejs`,
        `${views}/${view}.ejs`,
      ]),
    ),
    'views/_item.ejs': `${views}/${partial}.ejs`,
  };
}

/** The first resource writes these, and later ones use them as the app has them by then. */
async function writeSharedFiles(
  project: Project,
  isNeeded: Record<string, boolean>,
): Promise<void> {
  const optional = Object.keys(isNeeded).filter((file) => isNeeded[file]);
  for (const file of [
    'conversions.ts',
    'form.pipe.ts',
    'changes.pipe.ts',
    'paging.ts',
    ...optional,
  ]) {
    const path = `${project.sharedFolder}/${file}`;
    if (project.read(path) === undefined)
      await project.create(path, fromTemplate(`shared/${file}`, { js: project.ending }));
  }
}

function checkApp(project: Project): void {
  if (!project.findInSource(IMPORTS_TURBO))
    throw new GeneratorError(
      'The app does not import TurboModule yet. Run "npx nestjs-hotwire init" first.',
    );
  const { viewEngine = 'ejs' } = project;
  if (viewEngine !== 'ejs')
    throw new GeneratorError(
      `This generator writes EJS views, and the app renders with ${viewEngine}.`,
    );
}
