import { resolve } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { boot } from '../support/app.js';
import { run, tarball } from './checkout.js';

test('publint passes', { timeout: 600_000 }, async () => {
  expect(await run('.', 'npx', 'publint', '--strict', await tarball())).toMatch(/All good/);
});

test('the scripts of a first load stay within their size', async () => {
  const { url } = await boot({ main: (app) => app.set('env', 'production') });
  let bytes = 0;
  for (const name of ['early', 'turbo', 'client']) {
    const { headers } = await fetch(`${url}/turbo/${name}.js`, {
      headers: { 'Accept-Encoding': 'br' },
    });
    bytes += Number(headers.get('Content-Length') ?? NaN);
  }
  expect(bytes).toBeLessThan(55_000);
});

test('a bundler needs only Turbo and SortableJS for the browser element', () => {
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
    'dist/streams/page-chunks.js',
    'dist/streams/placeholders.js',
    expect.stringContaining('sortablejs'),
    'dist/streams/edits.js',
    '<stdin>',
  ]);
});
