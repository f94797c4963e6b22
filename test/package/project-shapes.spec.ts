import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { see, seeConnected, useBrowser } from '../support/browser.js';
import { writeFiles } from '../support/files.js';
import { sql, usePostgres } from '../support/postgres.js';
import { tarball } from './checkout.js';
import { post, TASKS, useResources } from './generated-pages.js';
import { type NewApp, workspace } from './new-app.js';

const open = useBrowser();
const newDatabase = usePostgres();
const ODD_NAMES = ['s', 'dom-ids', 'turbo-forms'];

type App = Awaited<ReturnType<NewApp>>;

async function withTypeOrm(newApp: NewApp, name: string, options: string) {
  const app = await newApp(name, ['typeorm', '@nestjs/typeorm']);
  app.edit('src/app.module.ts', (text) =>
    `import { TypeOrmModule } from '@nestjs/typeorm';\n${text}`.replace(
      '[]',
      `[TypeOrmModule.forRoot({ ${options}, synchronize: true })]`,
    ),
  );
  await app.npx('prettier --write src/app.module.ts');
  return app;
}

async function generate(app: App) {
  for (const line of ['init', 'resource projects', TASKS]) await app.generate(line);
}

/** Builds an app, and starts it without its sources. */
async function serveBuilt(app: App, file: string) {
  await app.npx('nest build');
  rmSync(join(app.folder, 'src'), { recursive: true });
  return (await app.serve({}, file)).url;
}

async function onPostgresUnderAPrefix(newApp: NewApp) {
  const DATABASE_URL = await newDatabase();
  const { port, pathname } = new URL(DATABASE_URL);
  const app = await withTypeOrm(
    newApp,
    'prefixed',
    `type: 'postgres', host: '127.0.0.1', port: ${port}, username: 'test', database: '${pathname.slice(1)}'`,
  );
  app.edit('src/main.ts', (text) =>
    `import { ValidationPipe, VersioningType } from '@nestjs/common';\n${text}`.replace(
      'await app.listen',
      `app.setGlobalPrefix(process.env.PREFIX ?? '');
      app.enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
      app.useGlobalPipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true }));
      $&`,
    ),
  );
  await generate(app);
  await app.check(false);
  const { url } = await app.serve({ PREFIX: 'api' });
  const list = await useResources(open, `${url}/api/v1`);
  await seeConnected(list);
  await sql(DATABASE_URL, "update project set name = 'Work'");
  await see(list, 'dd:last-of-type', ['Work', 'Work']);
  expect((await fetch(`${url}/api/v1/projects/1`, { method: 'DELETE' })).status).toBe(409);
}

async function onSqliteWithAFileInTheRoot(newApp: NewApp) {
  const app = await withTypeOrm(newApp, 'root-file', "type: 'sqljs'");
  writeFiles(app.folder, { 'prisma.config.ts': 'export default {};\n' });
  await generate(app);
  await useResources(open, await serveBuilt(app, 'dist/src/main.js'));
}

async function inMemoryWithWebpack(newApp: NewApp) {
  const app = await newApp('bundled');
  // Nest leaves out of the bundle only the packages that it finds in the app's own folder.
  symlinkSync(join(app.above, 'node_modules'), join(app.folder, 'node_modules'));
  mkdirSync(join(app.folder, 'src/app'));
  for (const name of ['module', 'controller', 'service'])
    renameSync(join(app.folder, `src/app.${name}.ts`), join(app.folder, `src/app/app.${name}.ts`));
  app.edit('src/main.ts', (text) => text.replace('./app.module', './app/app.module'));
  app.edit('nest-cli.json', (text) => text.replace('"deleteOutDir"', '"webpack": true, $&'));
  await generate(app);
  for (const name of ODD_NAMES) await app.generate(`resource ${name}`);
  const url = await serveBuilt(app, 'dist/main.js');
  await useResources(open, url);
  return url;
}

test(
  'generated resources work in the shapes that projects have',
  { timeout: 900_000 },
  async () => {
    const newApp = await workspace(11, await tarball());
    await onPostgresUnderAPrefix(newApp);
    await onSqliteWithAFileInTheRoot(newApp);
    const url = await inMemoryWithWebpack(newApp);
    for (const name of ODD_NAMES) {
      await post(`${url}/${name}`, { name: 'Odd' });
      for (const path of ['', '/1/edit'])
        expect(await (await fetch(`${url}/${name}${path}`)).text()).toContain('Odd');
    }
  },
);
