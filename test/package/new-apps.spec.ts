import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { openTab, see, seeConnected, useBrowser } from '../support/browser.js';
import { writeFiles } from '../support/files.js';
import { runNginx } from '../support/nginx.js';
import { sql, usePostgres } from '../support/postgres.js';
import { freePort, stop } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { gitUrl, nodeOf, run, tarball } from './checkout.js';
import { commandsIn, driveTasks, type NewApp, saveTask, workspace } from './new-app.js';

const open = useBrowser();
const newDatabase = usePostgres();
const timeout = 900_000;
const ORM = ['typeorm', '@nestjs/typeorm'];
const TUTORIAL = 'docs/tutorial.md';

async function quickStart(newApp: NewApp) {
  const app = await newApp('quick');
  for (const line of commandsIn('README.md')) await app.generate(line);
  await app.generate(
    'resource line-items count:integer weight:number price:decimal shipsOn:date:optional paidAt:datetime task:references',
  );
  await app.check();
  const { url } = await app.serve();
  await driveTasks(await open(`${url}/tasks`), await open(`${url}/tasks`), { Notes: 'a\nb' });
  return app;
}

async function tutorial(newApp: NewApp) {
  const text = readFileSync(TUTORIAL, 'utf8');
  const blocks = [...text.matchAll(/```\w+\n((?:\/\/|<%#) (src\S+).*?)```/gs)];
  const app = await newApp('board', ORM);
  for (const line of commandsIn(TUTORIAL)) await app.generate(line);
  for (const [, content, name] of blocks) writeFiles(app.folder, { [name!]: content! });
  // The page's lines are longer than a new app's.
  await app.npx('prettier --write src/**/*.ts');
  await app.check(false);

  const env = {
    DATABASE_URL: await newDatabase(),
    REDIS_URL: (await startRedis()).url,
    TURBO_SECRET: 's',
    SESSION_SECRET: 't',
  };
  const [a, b, port] = [await app.serve(env), await app.serve(env), await freePort()];
  const ports: Record<string, number> = { 3001: a.port, 3002: b.port, 8080: port };
  await runNginx(
    /```nginx(.*?)```/s.exec(text)![1]!.replace(/3001|3002|8080/g, (each) => `${ports[each]}`),
  );
  const logIn = async (url: string, name: string) => {
    const page = await open(`${url}/tasks`);
    await page.getByLabel('Name').fill(name);
    await page.getByRole('button', { name: 'Log in' }).click();
    await seeConnected(page);
    return page;
  };
  const [ann, bob] = [await logIn(a.url, 'Ann'), await logIn(b.url, 'Bob')];
  const annsOther = await logIn(b.url, 'Ann');
  const add = async (Title: string) => {
    await ann.getByRole('link', { name: 'New task' }).click();
    await saveTask(ann, { Title });
  };
  await add('Write');
  await see(annsOther, '.card p', ['Write']);
  await annsOther.getByLabel('Status').selectOption('Done');
  await see(annsOther, '.card p', []);
  await ann.getByRole('button', { name: 'Finish' }).click();
  await see(annsOther, '.card p', ['Write']);
  await see(ann, '.card p', []);
  await add('Test');
  await see(ann, '.card p', ['Test']);
  await see(bob, '.card p', []);
  await sql(env.DATABASE_URL, /psql board -c "(.*)"/.exec(text)![1]!);
  await see(bob, '.card p', ['Test']);
  for (const page of [ann, annsOther]) await see(page, '.card p', []);

  const proxy = `http://127.0.0.1:${port}/tasks`;
  const behind = [await openTab(ann, proxy), await openTab(annsOther, proxy)];
  for (const page of behind) await seeConnected(page);
  await stop(b.child, 'SIGTERM');
  await add('After');
  for (const page of behind) await see(page, '.card p', ['After']);
}

test(
  "in Nest 12 with ES modules, from git: the README's quick start and the tutorial",
  { timeout },
  async () => {
    const newApp = await workspace(12, await gitUrl());
    await quickStart(newApp);
    await tutorial(newApp);
    const app = await newApp('by-cli');
    await app.generate('init');
    await app.npx('nest g -c nestjs-hotwire resource notes');
    expect(readFileSync(join(app.folder, 'src/app.module.ts'), 'utf8')).toContain('NotesModule,');
  },
);

test(
  'in Nest 11 with CommonJS, from a tarball: Jest, TypeORM 0.3, the CLI and a bundle',
  { timeout },
  async () => {
    const newApp = await workspace(11, await tarball());
    const quick = await quickStart(newApp);
    const jest = join(quick.above, 'node_modules/jest/bin/jest.js');
    expect(await run(quick.folder, await nodeOf(22), jest)).toMatch(/Tests: +11 passed/);
    const bothWays =
      "import('nestjs-hotwire').then((m) => console.log(m.TurboBroadcaster === require('nestjs-hotwire').TurboBroadcaster))";
    expect(await run(quick.folder, 'node', '-e', bothWays)).toBe('true\n');

    const present = [
      '@nestjs/platform-ws',
      '@nestjs/websockets',
      'class-transformer',
      'class-validator',
    ];
    const app = await newApp('orm', [...ORM, ...present]);
    app.edit('src/app.module.ts', (text) =>
      `import { TypeOrmModule } from '@nestjs/typeorm';\n${text}`.replace(
        '[]',
        "[TypeOrmModule.forRoot({ type: 'sqljs', synchronize: true })]",
      ),
    );
    await app.npx('nest add nestjs-hotwire --skip-install');
    await app.npx('nest g -c nestjs-hotwire resource notes');
    await app.generate('resource tasks title count:integer done:boolean');
    await app.check();

    // A running app needs nothing of the generators, and none of the optional peers that it does not use.
    for (const name of [
      'pluralize',
      '@angular-devkit',
      'typescript',
      'ioredis',
      'nestjs-hotwire/dist/schematics',
    ])
      rmSync(join(app.above, 'node_modules', name), { recursive: true });
    const { url } = await app.serve();
    await driveTasks(await open(`${url}/tasks`), await open(`${url}/tasks`), { Count: '3' });

    buildSync({
      entryPoints: [join(quick.folder, 'dist/main.js')],
      outfile: join(quick.folder, 'dist/bundle.js'),
      bundle: true,
      platform: 'node',
      keepNames: true,
      external: [
        '@nestjs/microservices',
        '@nestjs/platform-socket.io',
        'class-transformer/storage',
      ],
      logLevel: 'error',
    });
    rmSync(join(app.above, 'node_modules'), { recursive: true });
    const bundled = await quick.serve({}, 'dist/bundle.js');
    await driveTasks(await open(`${bundled.url}/tasks`), await open(`${bundled.url}/tasks`));
  },
);
