import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { see, useBrowser } from '../support/browser.js';
import { writeFiles } from '../support/files.js';
import { runNginx } from '../support/nginx.js';
import { usePostgres } from '../support/postgres.js';
import { freePort, stop } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { gitUrl, node22, run, tarball } from './checkout.js';
import { commandsIn, driveTasks, saveTask, workspace } from './new-app.js';

const open = useBrowser();
const newDatabase = usePostgres();
const timeout = 900_000;
const ORM = ['typeorm', '@nestjs/typeorm'];
const TUTORIAL = 'docs/tutorial.md';

type NewApp = Awaited<ReturnType<typeof workspace>>;

async function quickStart(newApp: NewApp) {
  const app = await newApp('quick');
  for (const line of commandsIn('README.md')) await app.generate(line);
  await app.generate('resource line-items count:integer price:number shipsOn:date');
  await app.check();
  const { url } = await app.serve();
  await driveTasks(await open(`${url}/tasks`), await open(`${url}/tasks`), { Notes: 'a\nb' });
  return app;
}

async function tutorial(newApp: NewApp) {
  const text = readFileSync(TUTORIAL, 'utf8');
  const blocks = [...text.matchAll(/```\w+\n((?:\/\/|<%#) (src\S+).*?)```/gs)];
  const [first, ...rest] = blocks.map(([, content, name]) => ({ [name!]: content! }));
  const app = await newApp('board', ORM);
  const [init, resource] = commandsIn(TUTORIAL);
  await app.generate(init!);
  writeFiles(app.folder, first!);
  await app.npx('prettier --write src/app.module.ts');
  await app.generate(resource!);
  for (const file of rest) writeFiles(app.folder, file);
  await app.check(false);

  const env = {
    DATABASE_URL: await newDatabase(),
    REDIS_URL: (await startRedis()).url,
    TURBO_SECRET: 's',
  };
  const [a, b, port] = [await app.serve(env), await app.serve(env), await freePort()];
  const ports: Record<string, number> = { 3001: a.port, 3002: b.port, 8080: port };
  await runNginx(
    /```nginx(.*?)```/s.exec(text)![1]!.replace(/3001|3002|8080/g, (each) => `${ports[each]}`),
  );
  const [one, other] = [await open(`${a.url}/tasks`), await open(`${b.url}/tasks`)];
  await see(one, '#viewers', ['2 looking']);
  const fields = { Due: '2030-01-31', Hours: '1.5' };
  await driveTasks(one, other, fields);

  const behind = [
    await open(`http://127.0.0.1:${port}/tasks`),
    await open(`http://127.0.0.1:${port}/tasks`),
  ];
  await stop(b.child, 'SIGTERM');
  await one.getByRole('link', { name: 'New task' }).click();
  await saveTask(one, { Title: 'After', ...fields });
  for (const page of behind) await see(page, 'dd', ['After', '2030-01-31', '1.5', 'No']);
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
    expect(await run(quick.folder, await node22(), jest)).toMatch(/Tests: +9 passed/);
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
