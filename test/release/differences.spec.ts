import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Body, Controller, Get, Param, Post, Render, Res } from '@nestjs/common';
import type { Response } from 'express';
import type { Page } from 'playwright-core';
import { Column, PrimaryColumn } from 'typeorm';
import { describe, expect, test } from 'vitest';
import { listen, liveApp, poolOn, TICKETS, tokenIn } from '../postgres/live-app.js';
import { boot, LAYOUT, type Setup, STREAM } from '../support/app.js';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { element, sse } from '../support/clients.js';
import { sql, usePostgres } from '../support/postgres.js';
import { startProxy } from '../support/proxy.js';
import { startRedis } from '../support/redis.js';
import { bothWays, type VersionName, VERSIONS } from './releases.js';

// The statements of "Differences between releases" in docs/protocol.md.

const OLD = '1e3b0a0';
const open = useBrowser();

/** The same app on either version. Any view is a page at `/<name>`, and `bodies` has what was posted. */
async function instance(version: VersionName, setup: Setup = {}, load?: () => Promise<unknown>) {
  const bodies: unknown[] = [];
  @Controller()
  class Site {
    @Get('favicon.ico')
    icon() {}

    @Get(':name')
    @Render('any')
    async page(@Param('name') name: string) {
      return { name, data: await load?.() };
    }

    @Post('save')
    save(@Body() body: unknown, @Res() response: Response) {
      bodies.push(body);
      response.redirect('/plain');
    }
  }
  const app = await boot({
    ...setup,
    library: VERSIONS[version].library,
    controllers: [Site],
    nest: { forceCloseConnections: true },
    options: { secret: 's', layout: 'layout', ...setup.options },
    views: {
      layout: LAYOUT.replace('<head>', '<head><meta name="turbo-prefetch" content="false">'),
      any: '<%- include(name) %>',
      plain: '<h1>Plain</h1>',
      ...setup.views,
    },
  });
  return { ...app, bodies };
}

/** Opens `/plain` on one instance, and then visits a page of another with the script that it has. */
async function openAcross(from: { port: number }, to: { port: number }, path: string) {
  const proxy = await startProxy(from.port);
  const page = await open(`${proxy.url}/plain`);
  const requests: { path: string; headers: Record<string, string> }[] = [];
  page.on('request', (request) =>
    requests.push({ path: new URL(request.url()).pathname, headers: request.headers() }),
  );
  const switchTo = ({ port }: { port: number }) => {
    proxy.target = port;
    proxy.cut();
  };
  switchTo(to);
  await visit(page, path);
  return { page, requests, switchTo };
}

function visit(page: Page, path: string) {
  return page.evaluate(`new Promise((resolve) => {
    addEventListener('turbo:load', () => resolve(), { once: true });
    Turbo.visit(${JSON.stringify(path)});
  })`);
}

describe('@TurboLive', () => {
  const postgres = usePostgres();
  const TITLE = 'select title from tickets where id = 1';
  const RENAME = "update tickets set title = 'scanner' where id = 1";

  async function start(options?: Setup['options']) {
    const url = await postgres();
    await sql(url, TICKETS);
    const current = await liveApp(url, {
      options: { layout: 'layout', ...options },
      views: { layout: LAYOUT, page: '<h1><%= data[0].title %></h1>' },
    });
    return { url, current };
  }

  test('an old instance installs nothing and marks no query, and its writes refresh live pages', async () => {
    const url = await postgres();
    await sql(url, TICKETS);
    const pool = poolOn(url);
    const old = await instance(OLD, {}, () => pool.query(RENAME));
    expect(await sql(url, "select 1 from pg_namespace where nspname like 'turbo%'")).toEqual([]);

    const current = await liveApp(url);
    const page = await current.open(TITLE);
    await old.http.get('/plain').set('Turbo-Refresh', '1').expect(200);
    await page.see('refresh');
    expect(await sql(url, 'select echo from turbo_live_v2.changes')).toEqual([{ echo: null }]);
  });

  test('an old instance accepts the token and sends no refresh, and a new one catches up', async () => {
    const { current } = await start();
    const old = await instance(OLD);
    const html = await current.get(TITLE);
    const streams = [{ token: tokenIn(html) }, { token: old.broadcaster.sign('later') }];
    const onOld = await element(old.url, streams);
    expect(onOld.all()[0].streams[0]).toEqual({ name: expect.stringMatching(/^~live:/) });

    const onCurrent = await listen(current.url, html);
    await current.pool.query(RENAME);
    await onCurrent.see('refresh');
    await old.broadcaster.to('later').update('x', 'later');
    await expect.poll(onOld.seen).toEqual(['later']);
    await (await listen(current.url, html)).see('refresh');
  });

  test('an old instance refuses a live stream whose name is over limits.nameLength', async () => {
    const options = { limits: { nameLength: 40 } };
    const { current } = await start(options);
    const old = await instance(OLD, { options });
    const streams = [{ token: tokenIn(await current.get(TITLE)) }];
    const welcomeOf = async ({ url }: { url: string }) => (await element(url, streams)).all()[0];
    expect((await welcomeOf(old)).streams).toEqual([{ refused: 'limit' }]);
    expect((await welcomeOf(current)).streams).toEqual([{ name: expect.any(String) }]);
  });

  test('an old script refreshes a live page of a new instance', async () => {
    const { current } = await start();
    const path = `/page?sql=${encodeURIComponent(TITLE)}`;
    const { page } = await openAcross(await instance(OLD), current, path);
    await seeConnected(page);
    await see(page, 'h1', ['printer']);
    await current.pool.query(RENAME);
    await see(page, 'h1', ['scanner']);
  });

  test('an old script refreshes the whole page for a live frame', async () => {
    const url = await postgres();
    await sql(url, TICKETS);
    const frame = '<turbo-frame id="f"><b><%= data[0].title %></b></turbo-frame>';
    const current = await liveApp(url, { views: { page: frame } });
    const src = `/page?sql=${encodeURIComponent(TITLE)}`;
    const old = await instance(OLD);
    const { page, requests, switchTo } = await openAcross(old, old, '/plain');
    switchTo(current);
    await page.evaluate(
      `document.body.insertAdjacentHTML('beforeend', '<turbo-frame id="f" src="${src}"></turbo-frame>')`,
    );
    await seeCount(page, '#f turbo-live-source[live][frame][connected]', 1);
    requests.length = 0;
    await current.pool.query(RENAME);
    await expect.poll(() => requests[0]?.path).toBe('/plain');
  });
});

describe('a form of a new instance', () => {
  const form = `<% const form = turboForm(
      { done: false, note: null, items: [{ id: 7, text: 'a' }] },
      { action: '/save', method: 'post' },
    ) %>
    <%- form.open() %><%- form.checkbox('done') %><%- form.input('note') %>
    <% for (const row of form.rows('items')) { %>
      <%- row.open() %><%- row.input('text') %><%- row.close() %>
    <% } %>
    <button id="save">Save</button><%- form.close() %>`;

  test.each<[VersionName, object]>([
    [OLD, { done: true, note: '', items: { id7: { text: 'a' } } }],
    ['current', { done: true, note: null, items: [{ text: 'a' }] }],
  ])('reaches the handler of a %s instance as %j', async (version, body) => {
    const [current, receiver] = [
      await instance('current', { views: { form } }),
      await instance(version),
    ];
    const { page, switchTo } = await openAcross(current, current, '/form');
    await page.check('[type=checkbox]');
    switchTo(receiver);
    await page.click('#save');
    await expect.poll(() => receiver.bodies).toEqual([body]);
  });
});

describe.each<[VersionName, boolean]>([
  [OLD, false],
  ['current', true],
])('whether a %s instance knows the new formats: %s', (version, knows) => {
  test('Turbo-Dialog', async () => {
    const { http } = await instance(version);
    const { text } = await http.get('/plain').set({ 'Turbo-Dialog': '1', 'Turbo-Frame': 'dialog' });
    expect(text.includes('<turbo-frame id="dialog">')).toBe(knows);
  });

  test('Turbo-Redirected', async () => {
    const { http } = await instance(version);
    const headers = { Accept: `${STREAM}, text/html`, 'X-Turbo-Request-Id': 'one' };
    await http.post('/save').set(headers).expect(303);
    expect('turbo-redirected' in (await http.get('/plain').set(headers)).headers).toBe(knows);
  });

  test('Turbo-Broken-View', async () => {
    const setup = { options: { dev: { reload: true } }, views: { broken: '<%= missing %>' } };
    const { http } = await instance(version, setup);
    const { headers } = await http.get('/broken').accept('text/html').expect(500);
    expect('turbo-broken-view' in headers).toBe(knows);
  });

  test.each(['early.js', 'parts.js'])('%s', async (name) => {
    const { http } = await instance(version);
    await http.get(`/turbo/${name}`).expect(knows ? 200 : 404);
  });

  test('its script dispatches turbo-live:form-error and turbo-live:render-error', async () => {
    const form = `<%- turboStreamFrom('s') %><p id="p"></p>
      <form method="post" action="/save"><input name="a"></form>`;
    const current = await instance('current', { views: { form } });
    const { page } = await openAcross(await instance(version), current, '/form');
    // Without a listener of the page's own, the errors would fail the test.
    await page.evaluate(`window.seen = [];
      for (const name of ['error', 'unhandledrejection'])
        addEventListener(name, (event) => event.preventDefault());
      for (const name of ['turbo-live:form-error', 'turbo-live:render-error'])
        addEventListener(name, () => seen.push(name))`);
    await page.route('**/save', (route) => route.abort());
    await page.fill('input', 'draft');
    await page.evaluate(`new Promise((resolve) => {
      addEventListener('turbo:submit-end', () => setTimeout(resolve));
      document.forms[0].requestSubmit();
    })`);
    await page.evaluate(`addEventListener('turbo:before-stream-render', ({ detail }) => {
      detail.render = () => { window.hasThrown = true; throw new Error('broken') };
    }, { once: true })`);
    await current.broadcaster.to('s').update('p', 'new');
    await page.waitForFunction('window.hasThrown');
    await expect
      .poll(() => page.evaluate('seen.toSorted()'))
      .toEqual(knows ? ['turbo-live:form-error', 'turbo-live:render-error'] : []);
  });
});

test('an old script ignores the attributes for parts.js, until a full page load', async () => {
  const parts = `<% const form = turboForm({ items: [{ id: 7 }] }, { action: '/save' }) %>
    <%- form.open() %>
    <% for (const row of form.rows('items')) { %>
      <%- row.open() %><%- row.input('text') %><%- row.remove('Remove') %><%- row.close() %>
    <% } %>
    <%- form.add('items', 'Add') %><%- form.progress() %><%- form.close() %>
    <% const search = turboForm({}, { action: '/plain', autosubmit: true }) %>
    <%- search.open() %><%- search.input('q') %><%- search.close() %>
    <a href="/plain" data-turbo-frame="dialog">Open</a><%- turboDialog() %>`;
  const current = await instance('current', { views: { parts } });
  const { page, requests } = await openAcross(await instance(OLD), current, '/parts');
  for (const name of ['row', 'key', 'add', 'remove', 'autosubmit', 'progress', 'dialog', 'close'])
    expect(await page.content()).toContain(` data-turbo-${name}=`);
  const rows = '[name$="[text]"]';

  await page.fill('[name=q]', 'typed');
  await page.click('[data-turbo-remove]');
  await page.click('[data-turbo-add]');
  await page.click('[data-turbo-add]');
  await seeCount(page, rows, 1);
  // Turbo throws, because the response has no such frame.
  await page.evaluate(`addEventListener('turbo:frame-missing', (event) => {
    event.preventDefault();
    window.isMissing = true;
  })`);
  await page.click('a');
  await page.waitForFunction('window.isMissing');
  await seeCount(page, 'dialog[open]', 0);
  expect(requests.at(-1)!.headers).not.toHaveProperty('turbo-dialog');
  expect(requests.filter(({ path }) => path === '/plain')).toHaveLength(1);
  expect(requests.map(({ path }) => path)).not.toContain('/turbo/parts.js');

  await page.reload();
  await page.click('[data-turbo-add]');
  await seeCount(page, rows, 2);
  await page.click('a');
  await see(page, 'dialog[open] h1', ['Plain']);
});

describe('the key of a TypeORM record', () => {
  class Seat {
    @PrimaryColumn('text') row: string;
    @PrimaryColumn('text') place = 'c';
    constructor(row: string) {
      this.row = row;
    }
  }
  class Text {
    @PrimaryColumn('int') id = 1;
    @PrimaryColumn('text') language = 'en';
  }
  class Member {
    @PrimaryColumn('text') team = 'a';
    @PrimaryColumn('text') user = 'b';
    @Column('int', { unique: true }) id = 9;
  }
  class Day {
    @PrimaryColumn('timestamptz') date = new Date(0);
  }
  class Sample {
    @PrimaryColumn('timestamptz') id: Date;
    constructor(time: number) {
      this.id = new Date(time);
    }
  }
  const EPOCH = String(new Date(0));

  /** A record, then its stream's name and its id in the old release, and then those of today. */
  const KEYS: [string, object, [string, string], [string, string]][] = [
    ['plain parts', new Seat('a'), ['seat:a:c', 'seat_a_c'], ['seat:a:c', 'seat_a_c']],
    ['a _', new Seat('a_b'), ['seat:a_b:c', 'seat_a_b_c'], ['seat:a_b:c', 'seat_a%5Fb_c']],
    ['a :', new Seat('a:b'), ['seat:a:b:c', 'seat_a:b_c'], ['seat:a%3Ab:c', 'seat_a:b_c']],
    ['a %', new Seat('a%'), ['seat:a%:c', 'seat_a%_c'], ['seat:a%25:c', 'seat_a%25_c']],
    ['a shared id', new Text(), ['text:1', 'text_1'], ['text:1:en', 'text_1_en']],
    ['a unique id', new Member(), ['member:9', 'member_9'], ['member:9', 'member_9']],
    [
      'a date',
      new Day(),
      [`day:${EPOCH}`, `day_${EPOCH}`],
      ['day:1970-01-01T00:00:00.000Z', 'day_1970-01-01T00:00:00.000Z'],
    ],
    [
      'an id that is a date with milliseconds',
      new Sample(500),
      [`sample:${EPOCH}`, `sample_${EPOCH}`],
      ['sample:1970-01-01T00:00:00.500Z', 'sample_1970-01-01T00:00:00.500Z'],
    ],
    [
      'an id that is a date without milliseconds',
      new Sample(0),
      [`sample:${EPOCH}`, `sample_${EPOCH}`],
      [`sample:${EPOCH}`, `sample_${EPOCH}`],
    ],
  ];

  test.each(KEYS)('with %s', async (_name, record, before, now) => {
    for (const [version, [stream, id]] of [
      [OLD, before],
      ['current', now],
    ] as const) {
      const { broadcaster } = await instance(version);
      expect(broadcaster.sign(record)).toBe(broadcaster.sign(stream));
      expect(VERSIONS[version].library.domId(record)).toBe(id);
    }
  });

  test('with an empty part, which the old release took for a missing key', async () => {
    const [old, { broadcaster }] = [await instance(OLD), await instance('current')];
    const seat = new Seat('');
    expect(() => old.broadcaster.sign(seat)).toThrow(/a saved record/);
    expect(VERSIONS[OLD].library.domId(seat)).toBe('new_seat');
    expect(broadcaster.sign(seat)).toBe(broadcaster.sign('seat:%:c'));
  });

  test.each(bothWays(OLD))(
    'a page of %s gets from %s only the broadcasts to names that have not changed',
    async (from, to) => {
      const { url } = await startRedis();
      const onRedis = (version: VersionName) =>
        instance(version, { options: { broker: new VERSIONS[version].RedisBroker({ url }) } });
      const [one, other] = [await onRedis(from), await onRedis(to)];
      const records = [new Text(), new Day(), new Seat('a:b'), new Seat('a_b')];
      const streams = records.map((record) => ({ token: one.broadcaster.sign(record) }));
      const page = await element(other.url, streams);
      for (const [index, record] of records.entries())
        await other.broadcaster.to(record).update('x', `${index}`);
      await expect.poll(page.seen).toEqual(['3']);
    },
  );
});

test('Turbo-Validate on a route without `invalid` got 400, and now has no effect', async () => {
  const [old, current] = [await instance(OLD), await instance('current')];
  const validate = { 'Turbo-Validate': 'POST' };
  await old.http.options('/save').set(validate).expect(400);
  const { status, text } = await current.http.options('/save');
  await current.http.options('/save').set(validate).expect(status, text);
  expect([old.bodies, current.bodies]).toEqual([[], []]);

  await old.http.post('/save').set(validate).expect(400);
  await current.http.post('/save').set(validate).expect(302);
});

test.each<[VersionName, string[]]>([
  [OLD, ['version', 'error', 'version']],
  ['current', ['version', 'version']],
])('for a broken view and then a save, /turbo/dev of %s sends %j', async (version, fields) => {
  const setup = { options: { dev: { reload: true } }, views: { broken: '<%= missing %>' } };
  const { url, http, folder } = await instance(version, setup);
  const events = await sse(`${url}/turbo/dev`);
  await http.get('/broken').expect(500);
  writeFileSync(join(folder, 'broken.ejs'), 'mended');
  await expect
    .poll(() => events.messages.flatMap((data) => Object.keys(JSON.parse(data))))
    .toEqual(fields);
});
