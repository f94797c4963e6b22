import { Redirect } from '@nestjs/common';
import session from 'express-session';
import { turbo, TurboSubscription } from 'nestjs-hotwire';
import type { Page } from 'playwright-core';
import { of } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { gate } from '../support/app.js';
import { openTab, see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { site } from './site.js';

const open = useBrowser();
const ROOM = `<%- turboStreamFrom('s', { transport: query.transport }) %><%- turboStreamFrom('room', query.room ?? 0) %>
  <h1><%= query.n %></h1><p id="p"></p>`;
const visit = async (page: any, n: number, rest = '') => {
  await page.evaluate((url: string) => (window as any).Turbo.visit(url), `/?n=${n}${rest}`);
  await see(page, 'h1', [`${n}`]);
  await seeConnected(page, 2);
};

test('visits change the streams of one socket, and pass no middleware for it', async () => {
  const app = await site({ views: { index: ROOM } });
  const page = await open(app.url);
  await seeConnected(page, 2);
  for (let n = 1; n <= 10; n++) await visit(page, n, `&room=${n >> 1}`);
  await app.app.broadcaster.to('room', 4).append('p', 'left ');
  await app.app.broadcaster.to('room', 5).append('p', 'here');
  await see(page, '#p', ['here']);
  expect([
    app.proxy.opened,
    app.count('GET /turbo/sse'),
    app.app.broadcaster.stats().subscriptions,
  ]).toEqual([1, 1, 2]);
});

test('an event stream outlasts visits that keep its streams', async () => {
  const app = await site({ views: { index: ROOM } });
  const page = await open(`${app.url}/?transport=sse`);
  await seeConnected(page, 2);
  for (let n = 1; n <= 3; n++) await visit(page, n, '&transport=sse');
  expect(app.proxy.opened).toBe(1);
  await visit(page, 4, '&transport=sse&room=1');
  await app.app.broadcaster.to('room', 1).append('p', 'here');
  await see(page, '#p', ['here']);
});

test('a handler judges each page again, and gives each its own values', async () => {
  let calls = 0;
  class Rules {
    @TurboSubscription('room:*') room() {
      return ++calls < 3 && of(turbo.update('p', `call ${calls}`));
    }
  }
  const app = await site({ views: { index: ROOM }, providers: [Rules] });
  const page = await open(app.url);
  await see(page, '#p', ['call 1']);
  await visit(page, 1);
  await see(page, '#p', ['call 2']);
  await page.evaluate(() => (window as any).Turbo.visit('/?n=2'));
  await seeCount(page, '[refused=denied][stale]', 1);
  expect([calls, app.proxy.opened]).toEqual([3, 1]);
});

test.each(['websocket', 'sse'])(
  "a slow handler does not hold up the page's other streams, over %s",
  async (transport) => {
    const answer = gate<boolean>();
    class Rules {
      @TurboSubscription('room:*') room() {
        return answer.opened;
      }
    }
    const app = await site({ views: { index: ROOM }, providers: [Rules] });
    const page = await open(`${app.url}/?transport=${transport}`);
    await app.app.broadcaster.to('room', 0).append('p', 'slow');
    await app.stream.append('p', 'fast ');
    await see(page, '#p', ['fast']);
    answer.open(true);
    await see(page, '#p', ['fast slow']);
  },
);

describe.each<[string, (request: any, user?: string) => unknown]>([
  ['a cookie', ({ res }, user) => (user ? res.cookie('user', user) : res.clearCookie('user'))],
  ['a session that keeps its cookie', (request, user) => (request.session.user = user)],
])('with the user in %s', (_name, signIn) => {
  async function start() {
    const app = await site({
      views: {
        index: `<%- turboStreamFrom('user', user, { transport: query.transport }) %><h1><%= user %></h1><p id="p"></p>
          <% for (const name of ['ann', 'bob', '']) { %><form method="post" action="/?user=<%= name %>"><button id="as-<%= name %>">Go</button></form><% } %>`,
      },
      routes: { 'POST /': [Redirect('/'), (request) => void signIn(request, request.query.user)] },
      options: { identify: (request) => request.res!.locals.user },
      main: (nest) =>
        nest
          .use(session({ secret: 's', resave: false, saveUninitialized: true }))
          .use((request: any, response: any, next: () => void) => {
            response.locals.user =
              /user=(\w+)/.exec(request.headers.cookie)?.[1] ?? (request.session.user || 'guest');
            next();
          }),
    });
    const tell = async () => {
      for (const user of ['guest', 'ann', 'bob'])
        await app.app.broadcaster.to('user', user).append('p', user);
    };
    return { app, tell, page: await open(app.url) };
  }

  test('a login, a change of user and a logout reach every tab', async () => {
    const { app, tell, page } = await start();
    const other = await openTab(page, app.url);
    for (const [button, user] of [
      ['ann', 'ann'],
      ['bob', 'bob'],
      ['', 'guest'],
    ] as const) {
      await page.click(`#as-${button}`);
      for (const tab of [page, other]) await see(tab, 'h1', [user]);
      await tell();
      for (const tab of [page, other]) await see(tab, '#p', [user]);
    }
  });

  test.each([
    ['its script', /client\.js/, (tab: Page) => tab.reload()],
    ['its welcome', /turbo\/sse/, (tab: Page) => tab.goto(`${tab.url()}?transport=sse`)],
    ['a visit', /next/, (tab: Page) => tab.evaluate("Turbo.visit('/?next')")],
  ])('a login reaches a tab that is still waiting for %s', async (_what, url, load) => {
    const { app, page } = await start();
    const other = await openTab(page, app.url);
    for (const tab of [page, other]) await seeConnected(tab);
    const [asked, signedIn] = [gate(), gate()];
    await other.route(
      url,
      async (route) => {
        const response = url.source.includes('sse') ? undefined : await route.fetch();
        asked.open();
        await signedIn.opened;
        await (response ? route.fulfill({ response }) : route.continue()).catch(() => {});
      },
      { times: 1 },
    );
    const loaded = load(other);
    await asked.opened;
    await page.click('#as-ann');
    await see(page, 'h1', ['ann']);
    signedIn.open();
    await loaded;
    await see(other, 'h1', ['ann']);
  });

  test("the connection is the new user's, and stays for visits", async () => {
    const { app, page } = await start();
    await seeConnected(page);
    await page.click('#as-ann');
    await see(page, 'h1', ['ann']);
    await seeConnected(page);
    await page.click('#as-ann');
    await expect.poll(() => app.count('GET /')).toBe(3);
    await seeConnected(page);
    expect(app.proxy.opened).toBe(2);
    await app.app.broadcaster.disconnect('ann');
    await expect.poll(() => app.proxy.opened).toBe(3);
  });
});

test('a denied tab is live again after a login in another', async () => {
  let isSignedIn = false;
  const guard = {
    canActivate: (context: any) => isSignedIn || context.getHandler().name !== 'connect',
  };
  const app = await site({
    views: { login: 'Welcome' },
    main: (nest) => nest.useGlobalGuards(guard),
  });
  const page = await open(app.url);
  await seeCount(page, '[refused=denied]', 1);
  await app.stream.updateAll('h1', 'missed');
  isSignedIn = true;
  await openTab(page, `${app.url}/login`);
  await see(page, 'h1', ['missed']);
});

test('seven tabs on SSE all load, and all stay current', async () => {
  const app = await site({ views: { index: ROOM } });
  const url = `${app.url}/?transport=sse`;
  const tabs = [await open(url)];
  while (tabs.length < 7) {
    await seeConnected(tabs.at(-1)!, 2);
    tabs.push(await openTab(tabs[0]!, url));
  }
  await app.stream.append('p', 'once');
  for (const tab of tabs) await see(tab, '#p', ['once']);
});
