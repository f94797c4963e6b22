import { createServer } from 'node:http';
import { Header, Render } from '@nestjs/common';
import { expect, onTestFinished, test } from 'vitest';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { startNginx } from '../support/nginx.js';
import { freePort } from '../support/processes.js';
import { site } from './site.js';

const open = useBrowser();
const cached = (...headers: [string, string]): any => ({
  'GET /': [Render('index'), Header(...headers), () => ({})],
});

test.each([
  ["the browser's cache", cached('Cache-Control', 'private, max-age=300')],
  ['a validator', cached('ETag', '"same"')],
])('a refresh gets past %s', async (_name, routes) => {
  const app = await site({ routes });
  await app.seeRefresh(await open(app.url));
  expect(app.count('GET /')).toBe(2);
});

test("a refresh gets past a proxy's cache, and the app sees its usual URL", async () => {
  const app = await site({ routes: cached('Cache-Control', 'public, max-age=300') });
  const page = await open(
    await startNginx(`location / { proxy_pass ${app.url}; proxy_cache pages; }`),
  );
  await app.seeRefresh(page);
  await app.seeRefresh(page);
  expect([app.count('GET /'), new URL(page.url()).search]).toEqual([3, '']);
});

test('a cache that nothing gets past leaves the page as it is, live and stale', async () => {
  let kept: string | undefined;
  const app = await site({
    main: (nest) =>
      nest.use((request: any, response: any, next: () => void) => {
        if (request.path !== '/') return next();
        if (kept) return response.send(kept);
        const send = response.send.bind(response);
        response.send = (html: string) => send((kept = html));
        next();
      }),
  });
  const page = await open(app.url);
  await app.stream.append('missing', 'x');
  await app.stream.updateAll('h1', 'live');
  await app.change();
  await seeCount(page, '[stale][connected]', 1);
  await see(page, 'h1', ['live']);
  kept = undefined;
  await page.evaluate(() => dispatchEvent(new Event('online')));
  await app.seeCurrent(page);
});

/** An app whose page is answered by `answer` while that is set. */
async function failing(page = '') {
  const state: { answer?: (response: any) => void } = {};
  const app = await site({
    page,
    views: { login: '<h1>Sign in</h1>' },
    main: (nest) =>
      nest.use((request: any, response: any, next: () => void) =>
        state.answer && request.path === '/' ? state.answer(response) : next(),
      ),
  });
  return Object.assign(state, { app, page: await open(app.url) });
}

test.each([401, 429, 500])(
  'after a %d the page stays, is stale, and tries again',
  async (status) => {
    const state = await failing();
    state.answer = (response) => response.status(status).send('<h1>Error</h1>');
    await state.app.change();
    await seeCount(state.page, '[stale]', 1);
    await see(state.page, 'h1', ['v1']);
    state.answer = undefined;
    await state.app.seeCurrent(state.page);
    await seeCount(state.page, '[stale]', 0);
  },
);

test('a refresh that ends at the login shows it, once no edit would be lost', async () => {
  const state = await failing('<input>');
  await state.page.fill('input', 'mine');
  state.answer = (response) => response.redirect('/login');
  await state.app.change();
  await seeCount(state.page, '[stale]', 1);
  await state.page.fill('input', '');
  await state.page.waitForURL('**/login');
  await see(state.page, 'h1', ['Sign in']);
});

test('a login on another origin leaves the page stale', async () => {
  const port = await freePort();
  const login = createServer((_request, response) => response.end()).listen(port, '127.0.0.1');
  onTestFinished(() => void login.close());
  const state = await failing();
  state.answer = (response) => response.redirect(`http://127.0.0.1:${port}/`);
  await state.app.change();
  await seeCount(state.page, '[stale]', 1);
});

test('a page that is the answer to a POST is stale, and is not fetched', async () => {
  const app = await site({
    page: '<form method="post" action="/search" data-turbo="false"><button>Go</button></form>',
    routes: { 'POST /search': [Render('index'), () => ({})] },
  });
  const page = await open(app.url);
  await page.click('button');
  await page.waitForURL('**/search');
  await app.change();
  await seeCount(page, '[stale]', 1);
  await see(page, 'h1', ['v1']);
  expect(app.count('GET /search')).toBe(0);
});

test('a page whose path the app has changed is fetched from where it came, and keeps its URL', async () => {
  const app = await site();
  const page = await open(app.url);
  await page.evaluate(() => history.replaceState({ mine: 1 }, '', '/no/such/route'));
  await app.seeRefresh(page);
  await app.seeRefresh(page);
  expect(await page.evaluate(() => [location.pathname, history.state])).toEqual([
    '/no/such/route',
    { mine: 1 },
  ]);
});

test("a refresh has the headers that the app adds to Turbo's requests", async () => {
  const app = await site({
    page: '<b><%= locals.key %></b>',
    routes: { 'GET /': [Render('index'), ({ headers }) => ({ key: headers['x-key'] })] },
  });
  const page = await open(app.url);
  await page.evaluate(() =>
    addEventListener('turbo:before-fetch-request', (event: any) => {
      event.preventDefault();
      event.detail.fetchOptions.headers['X-Key'] = 'k';
      setTimeout(() => event.detail.resume());
    }),
  );
  await app.seeRefresh(page);
  await see(page, 'b', ['k']);
});

test('a page is stale while its connection stays lost', async () => {
  const { url, proxy } = await site();
  const page = await open(url);
  await seeConnected(page);
  proxy.refuse = /^GET/;
  proxy.cut();
  await seeCount(page, '[stale][reconnecting]', 1);
  proxy.refuse = undefined;
  await page.evaluate(() => dispatchEvent(new Event('online')));
  await seeCount(page, '[connected]:not([stale])', 1);
});
