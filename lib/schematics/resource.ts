import { posix } from 'node:path';
import { capital } from '../streams/words.js';
import { fieldsOf } from './fields.js';
import { GeneratorError } from './generator-error.js';
import { IMPORTS_TURBO, VALIDATION, viewsPath } from './init.js';
import { ModuleFile } from './module-file.js';
import { namesOf } from './names.js';
import type { Project } from './project.js';
import { fromTemplate } from './templates.js';

const ORM = 'TypeOrmModule.forRoot';

export interface ResourceOptions {
  readonly name?: string;
  /** Such as `title:string`. */
  readonly fields?: readonly string[];
  /** Whether to write tests. Default: `true`. */
  readonly spec?: boolean;
  readonly specFileSuffix?: string;
  readonly skipImport?: boolean;
}

/** Writes a module with live pages for one kind of record. */
export async function resource(project: Project, options: ResourceOptions): Promise<void> {
  const names = namesOf(options.name);
  const fields = fieldsOf(options.fields ?? []);
  checkApp(project);
  const { plural, singular, Plural } = names;
  const folder = `${project.resourceRoot}/${plural}`;
  const hasOrm = !!project.versionOf('typeorm') && !!project.versionOf('@nestjs/typeorm');
  const store = hasOrm ? 'typeorm' : 'memory';
  const spec = `${folder}/${plural}.controller.${options.specFileSuffix ?? 'spec'}.ts`;
  const views = `${project.viewsFolder}/${plural}`;
  const files = {
    'module.ts': `${folder}/${plural}.module.ts`,
    'controller.ts': `${folder}/${plural}.controller.ts`,
    ...(options.spec !== false && { 'controller.spec.ts': spec }),
    [`${store}/service.ts`]: `${folder}/${plural}.service.ts`,
    [`${store}/entity.ts`]: `${folder}/${singular}.entity.ts`,
    'dto/create.ts': `${folder}/dto/create-${singular}.dto.ts`,
    'dto/update.ts': `${folder}/dto/update-${singular}.dto.ts`,
    ...Object.fromEntries(
      ['index', 'show', 'new', 'edit', '_form'].map((view) => [
        `views/${view}.ejs`,
        `${views}/${view}.ejs`,
      ]),
    ),
    'views/_item.ejs': `${views}/${names.partial}.ejs`,
  };
  const locals = {
    ...names,
    fields,
    hasOrm,
    capital,
    js: project.ending,
    views: viewsPath(project, spec),
  };
  for (const [template, path] of Object.entries(files))
    await project.create(path, fromTemplate(`resource/${template}`, locals));
  project.addDependencies(VALIDATION);

  if (!options.skipImport) {
    const module = new ModuleFile(
      project,
      `Run this with --skip-import, and import ${Plural}Module yourself.`,
    );
    if (hasOrm) connectOrm(project, module, names.Entity);
    const path = posix.relative(posix.dirname(module.path), `${folder}/${plural}.module`);
    module.importName(`${Plural}Module`, `${path.replace(/^(?!\.)/, './')}${project.ending}`);
    module.importModule(`${Plural}Module`);
    await module.save();
  }
  project.notes.push(`Start the app, and open /${plural} in two windows.`);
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

function connectOrm(project: Project, module: ModuleFile, entity: string): void {
  if (!project.findInSource(/TurboTypeOrmModule/)) {
    module.importName('TurboTypeOrmModule', 'nestjs-hotwire/typeorm');
    module.importModule('TurboTypeOrmModule');
  }
  const isLoaded =
    project.findInSource(/autoLoadEntities:\s*true/) ??
    // With that option, version 11 of @nestjs/typeorm drops `entities` that are not a list.
    (module.isListOrAbsent(ORM, 'entities') &&
      module.ensureOption(ORM, 'autoLoadEntities', 'true'));
  if (!isLoaded) project.notes.push(`Add ${entity} to TypeORM's entities.`);
  if (!project.findInSource(/synchronize:\s*true/))
    project.notes.push(`Write a migration for the table of ${entity}.`);
}
