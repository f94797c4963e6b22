import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { site } from './site.js';

const open = useBrowser();
const sourceOf = (name: string) => readFileSync(`node_modules/${name}/dist/turbo.es2017-esm.js`);
const bundle = (format: 'esm' | 'iife') =>
  buildSync({ entryPoints: ['lib/client/index.ts'], bundle: true, write: false, format })
    .outputFiles[0]!.text;
const FILES: Record<string, () => string | Buffer> = {
  '/turbo.js': () => sourceOf('@hotwired/turbo'),
  '/older.js': () => sourceOf('older-turbo'),
  '/module.js': () => bundle('esm'),
  '/classic.js': () => bundle('iife'),
};

const map = (url: string) =>
  `<script type="importmap">{ "imports": { "@hotwired/turbo": "${url}" } }</script>`;
const IMPORT = `<script type="module">import '@hotwired/turbo'</script>`;
const OURS = '<%- turboScripts() %>';
const WITHOUT = '<%- turboScripts({ turbo: false }) %>';

async function start(head: string) {
  const app = await site({
    page: `<input><p>Loading</p><script>document.querySelector('p').textContent = 'Ready'</script>`,
    views: {
      layout: `<!doctype html><html><head>
        <script>window.errors = []; console.error = (text) => errors.push(String(text))</script>
        ${head}</head><body><%- body %></body></html>`,
    },
    main: (nest) =>
      nest.use('/js', (request: any, response: any) =>
        response.type('js').send(FILES[request.path]!()),
      ),
  });
  const page = await open(app.url);
  return { app, page, errors: () => page.evaluate<string[]>('errors') };
}

test.each([
  ['an import map to our Turbo, before our script', map('/turbo/turbo.js') + IMPORT + OURS],
  ['an import map to our Turbo, after our script', map('/turbo/turbo.js') + OURS + IMPORT],
  ['its own Turbo, before our script', map('/js/turbo.js') + IMPORT + WITHOUT],
  ['its own Turbo, after our script', map('/js/turbo.js') + WITHOUT + IMPORT],
  ['a bundle as a module', '<script type="module" src="/js/module.js"></script>'],
  ['a bundle as a plain script', '<script src="/js/classic.js"></script>'],
  ['a bundle beside our script', `${WITHOUT}<script type="module" src="/js/module.js"></script>`],
])('an app with %s is live, and keeps input', async (_name, head) => {
  const { app, page, errors } = await start(head);
  await page.fill('input', 'typed');
  await app.seeRefresh(page, {});
  await seeValue(page, 'input', 'typed');
  expect([await errors(), app.count('GET /'), app.proxy.opened]).toEqual([[], 2, 1]);
});

test.each([
  ['is too old', map('/js/older.js') + IMPORT + WITHOUT, /older than 8\.0\.21/],
  ['comes before ours', map('/js/turbo.js') + IMPORT + OURS, /loaded twice/],
  ['comes after ours', map('/js/turbo.js') + OURS + IMPORT, /loaded twice/],
  [
    'lacks a part',
    `${map('/js/turbo.js')}${IMPORT}<script type="module">delete Turbo.session.view.lastRenderedLocation</script>${WITHOUT}`,
    /lacks session\.view\.lastRenderedLocation/,
  ],
])('if its Turbo %s, the console says so and a reload waits for input', async (_, head, cause) => {
  const { app, page, errors } = await start(head);
  await seeConnected(page);
  await expect.poll(errors).toEqual([expect.stringMatching(cause)]);
  await page.fill('input', 'typed');
  await app.stream.updateAll('h1', 'updated');
  await see(page, 'h1', ['updated']);
  await app.change();
  await seeCount(page, '[stale]', 1);
  await seeValue(page, 'input', 'typed');
  await page.fill('input', '');
  await page.waitForSelector('h1:text("v2")');
});

test('with early.js, a bundle keeps what a script changed before it started', async () => {
  const { app, page } = await start(
    '<script src="/turbo/early.js"></script><script type="module" src="/js/module.js"></script>',
  );
  await app.seeRefresh(page);
  await see(page, 'p', ['Ready']);
});

test('the console says if there is no Turbo', async () => {
  const { errors } = await start(WITHOUT);
  await expect.poll(errors).toEqual([expect.stringMatching(/Turbo is not loaded/)]);
});
