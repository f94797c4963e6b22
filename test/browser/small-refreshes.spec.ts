import { randomUUID } from 'node:crypto';
import { Render } from '@nestjs/common';
import compression from 'compression';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { inventoryOf } from '../../lib/streams/page-chunks.js';
import { see, seeConnected, useBrowser } from '../support/browser.js';
import { startNginx } from '../support/nginx.js';
import { seeScript } from './list-site.js';
import { site, type SiteSetup } from './site.js';

const open = useBrowser();
const ROWS = `<% for (let id = 0; id < 500; id++) { const form = turboForm({}, { action: '/rows/' + id }) %>
  <div id="row_<%= id %>">Größe <%= id === 250 ? data.version : id %> 🌱<%- form.open() %><%- form.close() %></div><% } %>`;
const options = { forms: { csrf: { token: () => randomUUID() } } };

/** Refreshes the page until it sends what it has, and then once more. Gives the statuses of that last time. */
async function refreshTwice(setup: SiteSetup, through = async (url: string) => url) {
  const app = await site({ page: ROWS, options, ...setup });
  const page = await open(await through(app.url));
  const refresh = async () => {
    const tokenBefore = await tokenOf(page);
    await app.seeRefresh(page);
    await see(page, '#row_250', [`Größe ${app.data.version} 🌱`]);
    expect(await tokenOf(page)).not.toBe(tokenBefore);
  };
  await seeConnected(page);
  await refresh();
  await seeScript(page, 'refreshes');
  const statuses: number[] = [];
  page.on(
    'response',
    (response) => response.request().headers()['turbo-refresh'] && statuses.push(response.status()),
  );
  await refresh();
  return { app, statuses };
}

const tokenOf = (page: Page) => page.getAttribute('#row_499 [data-turbo-csrf]', 'value');

test('from the second refresh on, only what has changed is sent', async () => {
  const { app, statuses } = await refreshTwice({ main: (nest) => nest.use(compression()) });
  expect(statuses).toEqual([226]);
  expect(app.app.broadcaster.stats().bytesSaved).toBeGreaterThan(100_000);
});

test('so it is for a frame, behind nginx', async () => {
  const setup = {
    page: '<turbo-frame id="f" src="/rows"></turbo-frame>',
    views: { rows: `<turbo-frame id="f">${ROWS}</turbo-frame>` },
  };
  expect(
    (await refreshTwice(setup, (url) => startNginx(`location / { proxy_pass ${url}; gzip on; }`)))
      .statuses,
  ).toEqual([200, 226]);
});

test('and for a page that a handler sends as a string', async () => {
  const render = async ({ res }: any) =>
    new Promise((resolve) => res.render('index', (_: unknown, html: string) => resolve(html)));
  expect((await refreshTwice({ routes: { 'GET /': [render] } })).statuses).toEqual([226]);
});

test.each([
  [
    'a delta that does not check out',
    226,
    (body: Buffer) => body.toString().replace('Größe', 'Grüße'),
    [226, 200],
  ],
  [
    'a page that a proxy rewrites',
    200,
    (body: Buffer) => body.toString().replace('<h1>', '<H1>'),
    [200],
  ],
])('%s is fetched in full', async (_name, status, rewrite, statuses) => {
  const rewriting = (_request: unknown, response: any, next: () => void) => {
    const end = response.end.bind(response);
    response.end = (body: Buffer) =>
      end(body && response.statusCode === status ? rewrite(body) : body);
    next();
  };
  expect((await refreshTwice({ main: (nest) => nest.use(rewriting) })).statuses).toEqual(statuses);
});

test('a bad list gets the whole page, and a delta is never cached', async () => {
  const app = await site({
    page: ROWS,
    routes: {
      'GET /': [Render('index'), ({ res }) => void res.set('Cache-Control', 'max-age=60')],
    },
  });
  const get = (has: string) =>
    app.app.http.get('/').set({ 'Turbo-Refresh': '1', 'Turbo-Has': has });
  const { text } = await get('-1 <script>').expect(200, /row_499/);
  await get(inventoryOf(text).header)
    .expect(226)
    .expect('Cache-Control', 'no-store')
    .expect('Vary', /Turbo-Has/);
});
