import { expect, test } from 'vitest';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { folderWith, writeFiles } from '../support/files.js';
import { sql, usePostgres } from '../support/postgres.js';
import { startProxy } from '../support/proxy.js';
import { installPinned, run, tarball } from './checkout.js';
import { post, TASKS, useResources } from './generated-pages.js';
import { type NewApp, saveTask, workspace } from './new-app.js';
import { PRISMA_OFFLINE } from './prisma.js';

const open = useBrowser();
const newDatabase = usePostgres();
const timeout = 300_000;
const DATES = 'resource events on:date until:date:optional weight:number done:boolean';

type App = Awaited<ReturnType<NewApp>>;

/** The ORMs are installed above the apps, like everything else. */
async function newAppWithOrms(nest: 11 | 12) {
  return workspace(nest, await tarball(), await installPinned('orms', folderWith()));
}

async function seeGeneratedWork(app: App, DATABASE_URL: string, renameProjects: string) {
  await app.check(false);
  const { url, port } = await app.serve({ DATABASE_URL });
  const list = await useResources(open, url);
  await seeConnected(list);
  await sql(DATABASE_URL, renameProjects);
  await see(list, 'dd:last-of-type', ['Work', 'Work']);

  await post(`${url}/events`, { on: '2030-01-31', weight: '2.5' });
  const event = await open(`${url}/events/1/edit`);
  await saveTask(event, { Until: '2030-02-01' });
  await see(event, 'dd', ['2030-01-31', '2030-02-01', '2.5', 'No']);

  const proxy = await startProxy(port);
  const projects = await open(`${proxy.url}/projects`);
  await projects.evaluate(`import('/turbo/actions.js?v=2').then(() => {})`);
  proxy.latency.answers = 1000;
  await projects.getByRole('button', { name: 'Delete' }).click();
  expect(await projects.locator('.card').count()).toBe(0);
  await see(projects, '.turbo-form-error p', [
    'This project cannot be deleted, because other records still refer to it.',
  ]);
  await seeCount(projects, '.card', 1);

  // A model that the app had already: text ids, an enum, a unique column, and no count of its saves.
  await post(`${url}/authors`, { name: 'Ann' });
  const [page, other] = [await open(`${url}/posts/new`), await open(`${url}/posts`)];
  await page.getByLabel('Author').selectOption('Ann');
  await page.getByLabel('Stage').selectOption('PUBLIC');
  await saveTask(page, { Title: 'Hello' });
  await see(other, 'dd', ['Hello', 'PUBLIC', 'Ann']);
  await page.getByRole('link', { name: 'Edit' }).click();
  await saveTask(page, { Title: 'Hi' });
  await see(other, 'dd', ['Hi', 'PUBLIC', 'Ann']);
  expect(await (await post(`${url}/authors`, { name: 'Ann' })).text()).toContain(
    'has one of these values already',
  );
  expect((await fetch(`${url}/authors/nobody`)).status).toBe(404);
}

const PRISMA_SCHEMA = `generator client {
  provider = "prisma-client"
  output   = "../src/generated/prisma"
}

datasource db {
  provider = "postgresql"
}

enum Stage {
  DRAFT
  PUBLIC
}

model Author {
  id    String @id @default(uuid()) @db.Uuid
  name  String @unique @db.VarChar(40)
  posts Post[]
}

model Post {
  id        String   @id @default(cuid())
  title     String
  stage     Stage    @default(DRAFT)
  author    Author   @relation(fields: [authorId], references: [id])
  authorId  String   @db.Uuid
  extra     Json?
  createdAt DateTime @default(now())
}
`;

/** What `prisma migrate` would make. Its engine is a download, so the tests cannot run it. */
const PRISMA_TABLES = `create type "Stage" as enum ('DRAFT', 'PUBLIC');
  create table "Author" (id uuid primary key, name varchar(40) unique not null);
  create table "Post" (id text primary key, title text not null, stage "Stage" not null, "authorId" uuid not null references "Author", extra jsonb, "createdAt" timestamp(3) not null default now());
  create table "Project" (id serial primary key, name varchar(255) not null, "lockVersion" int not null default 1);
  create table "Task" (id serial primary key, title varchar(255) not null, notes text, count int not null, price decimal(12, 2) not null,
    "startsAt" timestamptz(3), "projectId" int not null references "Project" on delete restrict, "lockVersion" int not null default 1);
  create table "Event" (id serial primary key, "on" date not null, until date, weight float8 not null, done bool not null, "lockVersion" int not null default 1)`;

test('with Prisma, resources get their models, or use those that exist', { timeout }, async () => {
  const newApp = await newAppWithOrms(12);
  const app = await newApp('with-prisma', ['@prisma/client']);
  const prisma = (each: App) =>
    run(each.folder, 'env', ...PRISMA_OFFLINE, 'npx', '--no', '--', 'prisma', 'generate');
  writeFiles(app.folder, {
    'prisma/schema.prisma': PRISMA_SCHEMA,
    '.prettierignore': 'src/generated',
    '.eslintignore': 'src/generated',
  });
  for (const line of ['init', 'resource projects', TASKS, 'resource authors', 'resource posts'])
    await app.generate(line);
  expect(await app.generate(DATES)).toContain('npx prisma migrate dev --name events');
  await prisma(app);
  const url = await newDatabase();
  await sql(url, PRISMA_TABLES);
  await seeGeneratedWork(app, url, `update "Project" set name = 'Work'`);

  const own = await newApp('with-sqlite', ['@prisma/client']);
  writeFiles(own.folder, {
    'prisma/schema.prisma': PRISMA_SCHEMA.split('enum')[0]!.replace('postgresql', 'sqlite'),
    'src/db.ts': `import { Module } from '@nestjs/common';
      import { PrismaClient } from './generated/prisma/client.js';
      export class Db extends PrismaClient {}
      @Module({ providers: [Db], exports: [Db] })
      export class DbModule {}`,
  });
  for (const line of ['init', 'resource projects', TASKS, DATES]) await own.generate(line);
  await prisma(own);
  await own.npx('tsc --noEmit --incremental false');
});

const DRIZZLE_FILES = {
  'drizzle.config.ts': `export default { dialect: 'postgresql', schema: './src/db/schema.ts', dbCredentials: { url: process.env.DATABASE_URL } };\n`,
  'src/db/schema.ts': `import { jsonb, pgEnum, pgTable, text, timestamp, uuid, varchar } from 'drizzle-orm/pg-core';

    export const stage = pgEnum('stage', ['DRAFT', 'PUBLIC']);
    export const authors = pgTable('authors', { id: uuid().primaryKey().defaultRandom(), name: varchar({ length: 40 }).notNull().unique() });
    export const posts = pgTable('posts', {
      id: text().primaryKey().$defaultFn(() => String(Math.random())),
      title: text().notNull(),
      stage: stage().notNull().default('DRAFT'),
      authorId: uuid().notNull().references(() => authors.id),
      extra: jsonb(),
      createdAt: timestamp().notNull().defaultNow(),
    });`,
  'src/db/db.module.ts': `import { Module } from '@nestjs/common';
    import { drizzle } from 'drizzle-orm/node-postgres';
    import * as schema from './schema';

    export const DB = Symbol('db');

    @Module({ providers: [{ provide: DB, useFactory: () => drizzle(process.env.DATABASE_URL!, { schema }) }], exports: [DB] })
    export class DbModule {}`,
};

test('with Drizzle, resources get their tables, or use those that exist', { timeout }, async () => {
  const app = await (await newAppWithOrms(11))('with-drizzle', ['drizzle-orm', 'pg']);
  writeFiles(app.folder, DRIZZLE_FILES);
  await app.npx('prettier --write src/db');
  for (const line of ['init', 'resource projects', TASKS, 'resource authors', 'resource posts'])
    await app.generate(line);
  const [, migration] = /Create the table: (.*)/.exec(await app.generate(DATES))!;
  const url = await newDatabase();
  await run(app.folder, 'env', `DATABASE_URL=${url}`, 'sh', '-c', migration!);
  await seeGeneratedWork(
    { ...app, serve: (env) => app.serve(env, 'dist/src/main.js') },
    url,
    `update projects set name = 'Work'`,
  );
});
