import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { see, useBrowser } from '../support/browser.js';
import { folderWith } from '../support/files.js';
import { start } from '../support/processes.js';
import { copyOfCheckout, installPinned, run } from './checkout.js';

const open = useBrowser();
const timeout = 600_000;

/** The README's code blocks that start with their file's name. */
function quickStart() {
  const blocks = readFileSync('README.md', 'utf8').matchAll(/```\w+\n((?:\/\/|<%#) (\S+).*?)```/gs);
  return Object.fromEntries([...blocks].map(([, text, name]) => [name, text]));
}

const MAIN = `
import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module.js';
void NestFactory.create(AppModule).then(async (app) => {
  await app.listen(0, '127.0.0.1');
  console.log('listening at ' + (await app.getUrl()));
});`;
const OTHER_ENTRY_POINTS = `
import type { Response } from 'express';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { turboHeaders } from 'nestjs-hotwire/testing';
export const typed = (response: Response): string => response.turboStream.mimeType;
console.log(RedisBroker.name, Object.keys(turboHeaders()).length);`;

async function tarball() {
  const checkout = await copyOfCheckout();
  symlinkSync(resolve('node_modules'), join(checkout, 'node_modules'));
  return join(checkout, (await run(checkout, 'npm', 'pack', '--silent')).trim());
}

async function gitUrl() {
  const checkout = await copyOfCheckout();
  const git = (...values: string[]) =>
    run(checkout, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...values);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'Test');
  return `git+file://${checkout}`;
}

test.each([
  {
    app: 'Nest 12 ESM',
    nest: 12,
    module: 'nodenext',
    from: gitUrl,
  },
  {
    app: 'Nest 11 CommonJS',
    nest: 11,
    module: 'commonjs',
    from: tarball,
  },
])(
  "the README's quick start runs in a $app app, installed from a $from.name",
  { timeout },
  async ({ nest, module, from }) => {
    const compilerOptions = {
      module,
      target: 'es2023',
      strict: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      types: ['node'],
      rootDir: 'src',
      outDir: 'dist',
    };
    const app = folderWith({
      ...quickStart(),
      'src/main.ts': MAIN,
      'src/others.ts': OTHER_ENTRY_POINTS,
      'tsconfig.json': JSON.stringify({ compilerOptions }),
    });
    await installPinned(`app-nest-${nest}`, app, '--omit=dev');
    await run(app, 'npm', 'install', '--prefer-offline', '--omit=dev', await from());
    await run(app, 'npx', 'tsc', '--noCheck');

    // Without the optional peers.
    const { match } = await start('node', ['dist/main.js'], /listening at (\S+)\n/, { cwd: app });
    const [one, other] = [await open(`${match[1]}/messages`), await open(`${match[1]}/messages`)];
    await one.fill('input', 'Hello');
    await one.click('button');
    for (const page of [one, other]) await see(page, 'li span', ['Hello']);
    await other.click('li a');
    for (const page of [one, other]) await see(page, 'li', []);

    await run(app, 'npm', 'install', '--prefer-offline', '--include=dev');
    await run(app, 'npx', 'tsc', '--noEmit');
    expect(await run(app, 'node', 'dist/others.js')).toBe('RedisBroker 2\n');
  },
);

test('publint passes', { timeout }, async () => {
  expect(await run('.', 'npx', 'publint', '--strict', await tarball())).toMatch(/All good/);
});

test('the browser element is under 10 KB gzipped, and a bundler needs only Turbo for it', () => {
  expect(gzipSync(readFileSync('dist/client/client.min.js')).length).toBeLessThan(10_000);
  const stdin = { contents: "import 'nestjs-hotwire/client'", resolveDir: resolve('.') };
  const { inputs } = buildSync({
    stdin,
    bundle: true,
    write: false,
    metafile: true,
    tsconfigRaw: {},
  }).metafile;
  expect(Object.keys(inputs).filter((file) => !file.startsWith('dist/client/'))).toEqual([
    expect.stringContaining('@hotwired/turbo'),
    '<stdin>',
  ]);
});
