import type { ModuleFile } from './module-file.js';
import { DrizzleSchema, isDrizzleOnPostgres } from './orms/drizzle.js';
import { PrismaSchema } from './orms/prisma.js';
import type { Schema } from './orms/schema.js';
import type { Project } from './project.js';
import { fromTemplate } from './templates.js';

const ORM = 'TypeOrmModule.forRoot';
const DATABASE_TYPE =
  /\btype:\s*['"](postgres|cockroachdb|mysql|mariadb|(?:better-)?sqlite3?|sqljs|mssql|oracle)['"]/;

/** Where a resource keeps its records. */
export interface Store {
  readonly orm: 'memory' | 'typeorm' | 'prisma' | 'drizzle';
  /** Whether its pages follow the database through `@TurboLive`. */
  readonly isLive: boolean;
  /** Set for Prisma and Drizzle. */
  readonly schema?: Schema;
}

export function storeOf(project: Project): Store {
  if (project.versionOf('typeorm') && project.versionOf('@nestjs/typeorm')) {
    // Where the type comes from the environment, the installed driver tells it.
    const type =
      project.findInSource(DATABASE_TYPE)?.[1] ?? (project.versionOf('pg') && 'postgres');
    return { orm: 'typeorm', isLive: type === 'postgres' };
  }
  if (project.versionOf('@prisma/client') ?? project.versionOf('prisma')) {
    const schema = new PrismaSchema(project);
    if (schema.isPostgres && !schema.isLive)
      project.notes.push(
        'With @prisma/adapter-pg, pages could also follow writes from outside this service.',
      );
    return { orm: 'prisma', isLive: schema.isLive, schema };
  }
  if (project.versionOf('drizzle-orm') && isDrizzleOnPostgres(project))
    return { orm: 'drizzle', isLive: true, schema: new DrizzleSchema(project) };
  if (project.versionOf('drizzle-orm'))
    project.notes.push(
      'The service keeps its records in memory, since this generator knows Drizzle only on Postgres.',
    );
  return { orm: 'memory', isLive: false };
}

/** Has the app's pages follow the database, and TypeORM load an entity. */
export async function connectDatabase(
  project: Project,
  module: ModuleFile,
  store: Store,
  entity: string,
): Promise<void> {
  if (store.isLive) await importPostgresModule(project, module, store);
  if (store.orm !== 'typeorm') return;
  if (!store.isLive && !project.findInSource(/TurboTypeOrmModule/)) {
    module.importName('TurboTypeOrmModule', 'nestjs-hotwire/typeorm');
    module.importModule('TurboTypeOrmModule');
  }
  const isLoaded =
    project.findInSource(/autoLoadEntities:\s*true/) ??
    // With that option, version 11 of @nestjs/typeorm drops `entities` that are not a list.
    (module.isListOrAbsent(ORM, 'entities') &&
      module.ensureOption(ORM, 'autoLoadEntities', 'true'));
  if (!isLoaded) project.notes.push(`Add ${entity} to TypeORM's entities.`);
  if (project.findInSource(/synchronize:\s*true/)) return;
  project.notes.push(`Write a migration for the table of ${entity}.`);
  if (store.isLive)
    project.notes.push('End it with the SQL that "npx nestjs-hotwire postgres-sql" prints.');
}

/** What `connectDatabase` would import, for an app whose module is left as it is. */
export function databaseNotes({ orm, isLive }: Store): string[] {
  if (isLive)
    return ['Its pages need TurboPostgresModule.forRoot({ url }) among the imports of the app.'];
  return orm === 'typeorm'
    ? ['Its pages need TurboTypeOrmModule among the imports of the app.']
    : [];
}

async function importPostgresModule(
  project: Project,
  module: ModuleFile,
  { schema }: Store,
): Promise<void> {
  if (project.findInSource(/TurboPostgresModule\s*\.forRoot/)) return;
  const path = `${project.sharedFolder}/turbo-database.module.ts`;
  const template = schema ? 'shared/live-database.module.ts' : 'shared/turbo-database.module.ts';
  await project.create(path, fromTemplate(template, { js: project.ending }));
  if (schema)
    project.notes.push(
      'The app reads DATABASE_URL from the environment or from .env, and adds triggers to that database.',
    );
  module.importName('TurboDatabaseModule', project.importPath(module.path, path));
  module.importModule('TurboDatabaseModule');
}
