import { Redirect } from '@nestjs/common';
import { expect, test } from 'vitest';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { seeScript, turnstile } from './list-site.js';
import { site, type SiteSetup } from './site.js';

const open = useBrowser();
const LIMIT = '<% const limit = Number(query.limit ?? 20) %>';
const rows = (list: string) =>
  `<% for (const n of ${list}) { %><p id="r<%= n %>" style="height: 50px; margin: 0"><%= n %></p><% } %>`;
const link = (mode = '') =>
  `<% if (limit < data.all.length) { %><a href="?limit=<%= limit + 20 %>" data-turbo-more="${mode}">More</a><% } %>`;

async function reading(page: string, setup: SiteSetup = {}) {
  const all = Array.from({ length: 60 }, (_, index) => index);
  const app = await site({ data: { all }, page: LIMIT + page, ...setup });
  const tab = await open(app.url);
  await seeConnected(tab);
  const topOf = async (id: string) => Math.round((await tab.locator(id).boundingBox())!.y);
  return { app, tab, all, topOf };
}

test('the list grows in place, stays live on one request, and Back returns to all of it', async () => {
  const { app, tab, all, topOf } = await reading(
    `<input>${rows('data.all.slice(0, limit)')}${link()}<a id="away" href="/other">Away</a>`,
    {
      views: { other: '<h1>Other</h1>' },
    },
  );
  await seeScript(tab, 'more');
  await tab.fill('input', 'typed');
  await tab.locator('[data-turbo-more]').scrollIntoViewIfNeeded();
  const [top, entries] = [await topOf('#r19'), await tab.evaluate(() => history.length)];
  await tab.click('[data-turbo-more]');
  await seeCount(tab, 'p', 40);
  expect([await topOf('#r19'), tab.url(), await tab.evaluate(() => history.length)]).toEqual([
    top,
    `${app.url}/?limit=40`,
    entries,
  ]);
  await see(tab, ':focus:not([aria-busy])', ['More']);
  all.unshift(-1);
  await app.seeRefresh(tab);
  expect([await tab.locator('p').count(), app.count('GET /?limit=40')]).toEqual([40, 2]);
  await tab.click('#away');
  await see(tab, 'h1', ['Other']);
  await tab.goBack();
  await seeCount(tab, 'p', 40);
  await seeValue(tab, 'input', 'typed');
});

test('an automatic link is followed for as long as it is in view', async () => {
  const { tab } = await reading(
    `<div style="display: flex">${rows('data.all.slice(0, limit)')}</div>${link('auto')}`,
  );
  await seeCount(tab, 'p', 60);
  await seeCount(tab, 'a', 0);
});

test('older rows at the top leave the reader where they are', async () => {
  const { tab, topOf } = await reading(
    `<div id="box" style="height: 300px; overflow: auto">${link()}${rows('data.all.slice(-limit)')}</div>`,
  );
  await seeScript(tab, 'more');
  for (const [count, id] of [
    [40, '#r40'],
    [60, '#r20'],
  ] as const) {
    await tab.$eval('#box', (box) => (box.scrollTop = 0));
    const top = await topOf(id);
    await tab.click('a');
    await seeCount(tab, 'p', count);
    expect(await topOf(id)).toBe(top);
  }
});

test('a failure keeps the list, and is tried again', async () => {
  let failures = 1;
  const { tab } = await reading(rows('data.all.slice(0, limit)') + link(), {
    main: (nest) =>
      nest.use((request: any, response: any, next: any) =>
        request.query.limit && failures-- > 0 ? response.status(500).send('Down') : next(),
      ),
  });
  await seeScript(tab, 'more');
  await tab.click('a');
  await seeCount(tab, '[stale]', 1);
  await seeCount(tab, 'p', 20);
  await seeCount(tab, 'p', 40);
});

test('in a frame with an address of its own, only the frame grows', async () => {
  const { app, tab } = await reading('<turbo-frame id="f" src="/rows"></turbo-frame>', {
    views: {
      rows: `${LIMIT}<turbo-frame id="f">${rows('data.all.slice(0, limit)')}${link().replace('?limit', '/rows?limit')}</turbo-frame>`,
    },
  });
  await tab.waitForSelector('#r0');
  await tab.$eval('#r0', (row: any) => (row.isSame = true));
  await tab.click('a');
  await seeCount(tab, 'p', 40);
  await app.seeRefresh(tab);
  expect([
    await tab.locator('p').count(),
    await tab.$eval('#r0', (row: any) => row.isSame),
    tab.url(),
  ]).toEqual([40, true, `${app.url}/`]);
});

test('a link is no longer busy if the handler has capped the limit', async () => {
  const { app, tab } = await reading(
    `${rows('data.all.slice(0, 20)')}<a href="?limit=40" data-turbo-more>More</a>`,
  );
  await seeScript(tab, 'more');
  app.data.version++;
  await tab.click('a');
  await app.seeCurrent(tab);
  await seeCount(tab, '[aria-busy]', 0);
});

test('the redirect of a form that was being sent does not bring the short list back', async () => {
  const requests = turnstile();
  const { app, tab } = await reading(
    `<form method="post" action="/"><input name="title"></form>${rows('data.all.slice(0, limit)')}${link()}`,
    { routes: { 'POST /': [Redirect('/'), () => requests.pass()] } },
  );
  await seeScript(tab, 'more');
  await tab.fill('input', 'Tea');
  await tab.keyboard.press('Enter');
  await tab.click('a');
  await requests.next();
  await seeCount(tab, 'p', 40);
  await seeValue(tab, 'input', '');
  expect(tab.url()).toBe(`${app.url}/?limit=40`);
});
