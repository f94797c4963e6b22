import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { gate, LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { LIST, notesApp, SOURCE } from './notes-app.js';

const open = useBrowser();
const options = { history: { maxMessages: 1 } };
type App = Awaited<ReturnType<typeof notesApp>>;

/** Has the page miss more than the history holds. */
async function makeGap({ proxy, add }: App, page: Page) {
  await seeConnected(page);
  proxy.refuse = /^GET \/turbo/;
  proxy.cut();
  await add('one');
  await add('two');
  proxy.refuse = undefined;
}

const hurry = (page: Page) =>
  page.evaluate(() =>
    addEventListener('turbo-live:before-refresh', (event: any) => (event.detail.delay = 0)),
  );

test('the app can cancel the refresh for a gap, which is spread out in time', async () => {
  const app = await notesApp({ options });
  const page = await open(app.url);
  await page.evaluate(() =>
    addEventListener('turbo-live:before-refresh', (event: any) => {
      event.preventDefault();
      document.title = JSON.stringify(event.detail);
    }),
  );
  await makeGap(app, page);
  await seeCount(page, '[stale]', 1);
  await app.add('live');
  await see(page, 'li', ['live']);
  expect(JSON.parse(await page.title())).toEqual({
    reason: 'gap',
    delay: expect.toSatisfy((delay: number) => delay > 0 && delay < 2000),
  });
});

test('a gap during a visit is still repaired when the person comes back', async () => {
  const app = await notesApp({ options });
  const page = await open(app.url);
  await hurry(page);
  const answer = gate();
  app.state.hold = () => answer.opened;
  await seeConnected(page);
  await page.evaluate(() => (window as any).Turbo.visit('/?view=other'));
  await expect.poll(() => app.state.renders).toBe(2);
  app.proxy.silence((live) => live);
  await app.add('one');
  await app.add('two');
  await page.evaluate(() => dispatchEvent(new Event('online')));
  await seeCount(page, '[stale]', 1);
  answer.open();
  await see(page, 'h1', ['Other']);
  await page.goBack();
  await see(page, 'li', ['one', 'two']);
});

test('a refresh that arrives during a refresh is not lost', async () => {
  const { url, state, broadcaster } = await notesApp();
  const page = await open(url);
  const change = (note: string) => {
    state.notes.push(note);
    return broadcaster.to('notes').refresh({ method: 'morph' });
  };
  state.hold = () => change('two').then(() => (state.hold = undefined));
  await change('one');
  await see(page, 'li', ['one', 'two']);
});

test('a gap repairs a frame that was loaded later', async () => {
  const app = await notesApp({
    options,
    views: {
      main: '<turbo-frame id="f" src="/?view=frame"></turbo-frame>',
      frame: `<turbo-frame id="f">${SOURCE}${LIST}</turbo-frame>`,
    },
  });
  const page = await open(app.url);
  await hurry(page);
  await makeGap(app, page);
  await see(page, 'li', ['one', 'two']);
});

test('a page that gets a bad token each time stops refreshing', async () => {
  const main = `<%- turboStreamFrom('notes', { expiresIn: -1 }) %>
    <script>addEventListener('turbo-live:before-refresh', (event) => (event.detail.delay = 0))</script>`;
  const app = await notesApp({ views: { main } });
  const page = await open(app.url);
  await expect.poll(() => app.state.renders - 1).toBe(3);
  await seeCount(page, '[refused=token]', 1);
  await page.evaluate(() => dispatchEvent(new Event('online')));
  await seeCount(page, '[refused=token][stale]', 1);
  expect(app.state.renders - 1).toBe(3);
});

/** Changes the data, and expects a refresh to show it. */
async function seeRefresh({ state, broadcaster }: App, page: Page, more?: () => Promise<unknown>) {
  await seeConnected(page);
  state.notes.push('new');
  await broadcaster.to('notes').refresh();
  await more?.();
  await see(page, 'li', ['new']);
}

test('a refresh works after a deploy changed an asset, on a URL with a fragment', async () => {
  const layout = LAYOUT.replace(
    '<head>',
    '<head><style data-turbo-track="reload">/* <%= notes.length %> */</style>',
  );
  const app = await notesApp({ views: { layout } });
  const page = await open(`${app.url}/#part`);
  await seeConnected(page);
  app.state.notes.push('new');
  await app.broadcaster.to('notes').refresh();
  await page.waitForSelector('li');
  expect(app.state.renders).toBe(3);
});

test('a refresh works after a download, whose visit Turbo never ends', async () => {
  const app = await notesApp({
    views: { main: `${SOURCE}${LIST}<a href="/export">Export</a>` },
    main: (nest) =>
      nest.use('/export', (_request: unknown, response: any) =>
        response.attachment('a.csv').send('a'),
      ),
  });
  const page = await open(app.url);
  await Promise.all([page.waitForEvent('download'), page.click('a')]);
  await seeRefresh(app, page);
});

test('a refresh outlasts a broadcast that replaces the source', async () => {
  const box = `<div id="box"><%- turboStreamFrom('notes') %></div>`;
  const app = await notesApp({ views: { box, main: box + LIST } });
  await seeRefresh(app, await open(app.url), () =>
    app.broadcaster.to('notes').replace('box', { view: 'box' }),
  );
});

test('a refresh that gets a 503 is tried again', async () => {
  const app = await notesApp();
  const page = await open(app.url);
  app.proxy.refuse = /^GET \/ /;
  await seeRefresh(app, page, async () => {
    await expect.poll(() => app.proxy.refusals).toBe(1);
    app.proxy.refuse = undefined;
  });
});

test('a page skips the refresh that its own GET caused', async () => {
  let last: any;
  const app = await notesApp({
    main: (nest) =>
      nest.use((request: any, _response: unknown, next: any) => next(void (last = request))),
  });
  const page = await open(`${app.url}/?view=other`);
  app.state.hold = () => app.broadcaster.to('notes').except(last).refresh();
  await page.click('a');
  await seeConnected(page);
  await app.add('live');
  await see(page, 'li', ['live']);
  await page.waitForTimeout(500);
  expect(app.state.renders).toBe(2);
});

test('a gap repairs a permanent element, which stays permanent', async () => {
  const app = await notesApp({
    options,
    views: { main: `<div id="kept" data-turbo-permanent>${SOURCE}${LIST}</div>` },
  });
  const page = await open(app.url);
  await hurry(page);
  await makeGap(app, page);
  await see(page, '[data-turbo-permanent] li', ['one', 'two']);
});

test('after a gap, each page that Back restores is repaired', async () => {
  const app = await notesApp({
    options,
    views: { main: `${SOURCE}${LIST}<h1><%= transport %></h1>` },
  });
  const page = await open(`${app.url}/?transport=websocket`);
  await hurry(page);
  await page.evaluate(() => (window as any).Turbo.visit('/?transport=sse'));
  await see(page, 'h1', ['sse']);
  await makeGap(app, page);
  await see(page, 'h1, li', ['one', 'two', 'sse']);
  await page.goBack();
  await see(page, 'h1, li', ['one', 'two', 'websocket']);
});
