import { HttpCode, Redirect } from '@nestjs/common';
import { InvalidFormException, turbo, TurboStream } from 'nestjs-hotwire';
import { describe, expect, test } from 'vitest';
import { LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import {
  consoleErrors,
  listSite,
  seeScript,
  seeValues,
  turnstile,
  watchFrames,
  WAYS,
} from './list-site.js';
import { site } from './site.js';

const open = useBrowser();
const PENDING = '[data-turbo-pending]';
const NOTICE = '.turbo-form-error p';
const TITLE = '#new [name=title]';
const FIELDS = `<%- form.input('title') %>
  <%- form.optimistic('append', 'items', include('item', { title: form.entered('title') })) %>`;

async function typing(path: string, keys: string, setup?: Parameters<typeof listSite>[0]) {
  const app = await listSite({ fields: FIELDS, ...setup });
  const page = await open(`${app.url}/${path}`);
  await seeScript(page, 'actions');
  await seeConnected(page);
  await page.click(TITLE);
  await page.keyboard.type(keys);
  return { app, page };
}

describe('an entry', () => {
  test.each(WAYS)('shows at once and exactly once, if the response is a %s', async (way) => {
    const { app, page } = await typing(way, 'Tea\nTea\n<i>Jam</i>\nBut');
    await see(page, `li${PENDING}`, ['Tea', 'Tea', '<i>Jam</i>']);
    const frames = await watchFrames(page, 'li');
    for (let count = 0; count < 3; count++) await app.requests.next();
    await seeCount(page, PENDING, 0);
    expect([app.items, await frames()]).toEqual([
      ['Tea', 'Tea', '<i>Jam</i>'],
      ['Tea,Tea,<i>Jam</i>'],
    ]);
    await seeValues(page, `${TITLE}:focus`, ['But']);
  });

  test.each(WAYS)('stays last while a refresh and a broadcast arrive, with a %s', async (way) => {
    const { app, page } = await typing(way, 'Tea\n');
    app.items.push('Green tea');
    await app.seeRefresh(page, {});
    app.items.push('Milk');
    await app.stream.append('items', { view: 'item', locals: { title: 'Milk' } });
    await see(page, 'li', ['Green tea', 'Milk', 'Tea']);
    await app.requests.next();
    await seeCount(page, PENDING, 0);
    await see(page, 'li', app.items);
  });

  test.each(['refresh', 'broadcast'])(
    'gives way to its saved row, which a %s brings first',
    async (how) => {
      const responses = turnstile();
      const row = () => turbo.append('items', { html: '<li>#7 <b>Hot</b> tea</li>' });
      const { app, page } = await typing('stream', '', {
        item: '<li><%- title.startsWith("#") ? title : title.replaceAll("<", "") %></li>',
        routes: {
          'POST /stream': [
            TurboStream(),
            async () => {
              app.items.push('#7 <b>Hot</b> tea');
              await (how === 'refresh' ? app.change() : app.stream.send(row()));
              await responses.pass();
              return how === 'refresh' ? row() : turbo.remove('nothing');
            },
          ],
        },
      });
      const frames = await watchFrames(page, 'li');
      await page.keyboard.type('*hot* TEA\n');
      await see(page, 'li', ['#7 Hot tea']);
      await responses.next();
      await seeCount(page, '[aria-busy]', 0);
      await app.seeRefresh(page);
      expect((await frames()).filter((state) => state !== '*hot* TEA')).toEqual(['', '#7 Hot tea']);
    },
  );

  test('that is sent before the script has loaded shows when it has', async () => {
    const scripts = turnstile();
    const app = await listSite({ fields: FIELDS });
    const page = await open('about:blank');
    await page.route(/actions\.js/, async (route) => (await scripts.pass(), route.continue()));
    await page.goto(`${app.url}/redirect`, { waitUntil: 'domcontentloaded' });
    await page.click(TITLE);
    await page.keyboard.type('Tea\nJam\n');
    await scripts.next();
    await see(page, `li${PENDING}`, ['Tea', 'Jam']);
    await page.keyboard.type('Egg\nBut');
    await see(page, `li${PENDING}`, ['Tea', 'Jam', 'Egg']);
    app.requests.open();
    await see(page, `li:not(${PENDING})`, ['Tea', 'Jam', 'Egg']);
    await seeValues(page, TITLE, ['But']);
  });

  test('keeps the query that a redirect lacks, and a list that is scrolled to its end', async () => {
    const { app, page } = await typing('redirect?limit=90', '', {
      page: '<style>ul { height: 100px; overflow: auto } li { height: 40px }</style>',
    });
    app.items.push('a', 'b', 'c', 'd');
    await app.seeRefresh(page);
    await page.keyboard.type('Tea\n');
    await seeCount(page, 'li', 5);
    await page.$eval('ul', (list) => (list.scrollTop = 100));
    await app.seeRefresh(page);
    await app.requests.next();
    await seeCount(page, PENDING, 0);
    expect([page.url(), await page.$eval('ul', (list) => list.scrollTop)]).toEqual([
      `${app.url}/redirect?limit=90`,
      100,
    ]);
  });

  test('is not in the page that Back restores', async () => {
    const { app, page } = await typing('redirect', 'Secret\n', {
      page: '<a href="/other">Other</a>',
      views: { other: '<h1>Other</h1>' },
    });
    await page.click('a');
    await see(page, 'h1', ['Other']);
    await page.evaluate(() => history.back());
    await see(page, 'h1', ['v1']);
    await seeCount(page, 'li', 0);
    await app.requests.next();
    await see(page, NOTICE, [expect.stringContaining('Not for you')]);
    await seeValues(page, '.turbo-form-error textarea', ['Secret']);
  });

  test('is sent once by a double click', async () => {
    const { app, page } = await typing('redirect', 'Tea');
    await page.dblclick('#add');
    app.requests.open();
    await see(page, `li:not(${PENDING})`, ['Tea']);
    await seeCount(page, '[aria-busy]', 0);
    expect(app.items).toEqual(['Tea']);
  });
});

describe('a failure', () => {
  test('whose 422 is another page, with a plain form for the same action, keeps the list', async () => {
    const refuse = () => {
      throw new InvalidFormException({ title: 'Too short' });
    };
    const { page } = await typing('redirect', '', {
      views: {
        other: `<h1>New</h1><% const form = turboForm({}, { action: '/redirect' }) %>
          <%- form.open() %><%- form.input('title') %><%- form.errors('title') %><%- form.close() %>`,
      },
      routes: { 'POST /redirect': [TurboStream({ invalid: { view: 'other' } }), refuse] },
    });
    await page.keyboard.type('T\n');
    await see(page, NOTICE, ['Too short']);
    await seeCount(page, '#items:not(:has(li))', 1);
    await seeValues(page, TITLE, ['T']);
  });

  test.each(WAYS.slice(0, 3))(
    'with a 422 as a %s brings the input back, with its error',
    async (way) => {
      const { app, page } = await typing(way, '', {
        fields: `${FIELDS}<%- form.checkbox('hot') %>`,
      });
      await page.check('[type=checkbox]');
      await page.click(TITLE);
      await page.keyboard.type('Taken\n');
      await seeCount(page, ':checked', 0);
      await app.requests.next();
      await see(page, 'li, .field-errors', ['Already there']);
      await seeValues(page, `${TITLE}, :checked`, ['Taken', 'true']);
      await page.fill(TITLE, 'Tea');
      await page.keyboard.press('Enter');
      await seeValues(page, `${TITLE}, :checked`, ['']);
      await app.requests.next();
      await see(page, `li:not(${PENDING}), .field-errors:not(:empty)`, ['Tea']);
      await seeValues(page, `${TITLE}, :checked`, ['']);
    },
  );

  test.each([
    ['a 403', (response: any) => response.status(403).json({ message: 'No' }), 'No'],
    ['a 500', (response: any) => response.status(500).send('<h1>Down</h1>'), 'Down'],
    [
      'a login',
      (response: any) => response.redirect(303, '/login'),
      'You are signed out, so this was not saved.',
    ],
    [
      'no response',
      (response: any) => response.destroy(),
      'The server could not be reached. Please try again.',
    ],
  ])('with %s keeps the page and the input, and says why', async (_name, respond, message) => {
    const { page } = await typing('redirect', 'Tea\n', {
      views: { login: '<h1>Login</h1>' },
      main: (nest) =>
        nest.use((request: any, response: any, next: any) =>
          request.method === 'POST' ? respond(response) : next(),
        ),
    });
    await see(page, `h1, li, ${NOTICE}`, ['v1', message]);
    await seeValues(page, TITLE, ['Tea']);
  });

  test.each(WAYS.slice(0, 3))(
    'among several takes back only its own row, with a %s',
    async (way) => {
      const { app, page } = await typing(way, 'Tea\nTaken\nJam\nBut');
      const frames = await watchFrames(page, 'li');
      for (let count = 0; count < 3; count++) await app.requests.next();
      await seeCount(page, PENDING, 0);
      expect(await frames()).toEqual(['Tea,Taken,Jam', 'Tea,Jam']);
      await see(page, `${NOTICE}, .field-errors:not(:empty)`, ['Already there']);
      await seeValues(page, `${TITLE}, .turbo-form-error textarea`, ['But', 'Taken']);
    },
  );
});

describe('each action', () => {
  const LIST = '<ul id="list"><li id="a">a</li><li id="b">b<%- include("form") %></li></ul>';
  const acting = async (optimistic: string, more: Parameters<typeof site>[0] = {}) => {
    const requests = turnstile();
    const app = await site({
      page: LIST,
      routes: { 'POST /': [Redirect('/'), () => requests.pass()] },
      ...more,
      views: {
        form: `<% const form = turboForm({}, { action: '/' }) %><%- form.open() %>${optimistic}<button id="go"></button><%- form.close() %>`,
        ...more.views,
      },
    });
    const page = await open(app.url);
    await seeScript(page, 'actions');
    return { app, page, requests };
  };

  test.each([
    ['append', 'list', 'a,b,x'],
    ['prepend', 'list', 'x,a,b'],
    ['before', 'b', 'a,x,b'],
    ['after', 'a', 'a,x,b'],
    ['replace', 'b', 'a,x'],
    ['update', 'list', 'x'],
    ['remove', 'b', 'a'],
  ])(
    '%s outlasts a refresh, and is undone by a success that changes nothing',
    async (action, target, shown) => {
      const { app, page, requests } = await acting(
        `<%- form.optimistic('${action}', '${target}', '<li>x</li>') %>`,
      );
      const frames = await watchFrames(page, 'li');
      await page.click('#go');
      await app.seeRefresh(page, {});
      await requests.next();
      await see(page, 'li', ['a', 'b']);
      await seeCount(page, `${PENDING}, [aria-busy], :disabled`, 0);
      expect(await frames()).toEqual(['a,b', shown, 'a,b']);
    },
  );

  test('needs no refresh if the response draws its target', async () => {
    const { app, page } = await acting(`<%- form.optimistic('update', 'a', 2) %>`, {
      routes: { 'POST /': [TurboStream(), () => turbo.update('a', 3)] },
    });
    await page.click('#go');
    await see(page, `#a:not(${PENDING})`, ['3']);
    await app.seeRefresh(page);
    expect(app.count('GET /')).toBe(2);
  });

  test('shows entered text as text, and a preview does nothing', async () => {
    const preview = `<li id="p" title="\${text}" onclick="\${text}"><a href="\${text}">\${text}</a><a id="real" href="/other">!</a>\${form.entered('secret')}<script>window.ran = 1</script></li>`;
    const { page } = await acting(
      `<input name="text"><input type="password" name="secret" value="s3"><% const text = form.entered('text') %>
       <%- form.optimistic('append', 'list', \`${preview}\`) %>`,
    );
    const text = `java\tscript:ran=1//"><img src=x onerror=ran=1>$&`;
    await page.$eval('[name=text]', (field: any, value) => (field.value = value), text);
    await page.click('#go');
    await page.click('#real');
    const read = (row: Element) => [
      row.textContent,
      row.getAttribute('title'),
      row.hasAttribute('onclick'),
      row.querySelectorAll('[href], img').length,
      (window as any).ran ?? null,
    ];
    expect(await page.$eval('#p', read)).toEqual([`${text}!`, text, false, 1, null]);
    await seeCount(page, 'html[aria-busy]', 0);
  });

  test('works under a strict CSP', async () => {
    const policy = (_: any, response: any, next: any) => {
      response.set('Content-Security-Policy', "script-src 'self'");
      next();
    };
    const { page } = await acting(`<%- form.optimistic('append', 'list', '<li>New</li>') %>`, {
      views: { layout: LAYOUT },
      main: (nest) => nest.use(policy),
    });
    await page.click('#go');
    await see(page, `li${PENDING}`, ['New']);
  });

  test('leaves a real link around its preview working', async () => {
    const { page } = await acting(
      `<a id="count" href="/?all"><b>0</b></a><%- form.optimistic('update', 'count', '<b>1</b>') %>`,
    );
    await page.click('#go');
    await page.click(`b${PENDING}`);
    await expect.poll(() => page.url()).toContain('?all');
  });

  test('names a wrong use, and the form is still sent', async () => {
    const { app, page } = await acting(
      `<template data-turbo-optimistic><turbo-stream action="apend" target="list"></turbo-stream></template>
       <%- form.optimistic('remove', 'lost') %><%- form.optimistic('append', 'list', form.entered('titel')) %>`,
      { routes: { 'POST /': [HttpCode(204), () => {}] } },
    );
    const errors = consoleErrors(page);
    await page.click('#go');
    await expect.poll(errors).toMatch(/"apend" is unknown[^]*no "lost"[^]*entered\("titel"\)/);
    await expect.poll(() => app.count('POST /')).toBe(1);
  });
});

test('a page that uses none of this loads no more script', async () => {
  const app = await listSite();
  app.requests.open();
  const page = await open(`${app.url}/redirect`);
  await page.fill(TITLE, 'Tea');
  await page.keyboard.press('Enter');
  await see(page, 'li', ['Tea']);
  await app.seeRefresh(page);
  expect(['actions', 'sort', 'more'].map((name) => app.count(`GET /turbo/${name}.js?v=2`))).toEqual(
    [0, 0, 0],
  );
});

test('a dialog that is closed before the response stays closed, and the entry shows once', async () => {
  const app = await listSite({
    fields: FIELDS,
    page: '<a href="/new" data-turbo-frame="dialog">New</a><%- turboDialog() %>',
    views: { new: `<%- include('form', { way: 'redirect' }) %>` },
  });
  const page = await open(`${app.url}/redirect`);
  await Promise.all([seeScript(page, 'actions'), seeScript(page, 'parts')]);
  const frames = await watchFrames(page, 'li');
  await page.click('a');
  await page.fill('dialog [name=title]', 'Tea');
  await page.keyboard.press('Enter');
  await page.keyboard.press('Escape');
  await seeCount(page, 'dialog form', 0);
  await app.requests.next();
  await see(page, `li:not(${PENDING})`, ['Tea']);
  await seeCount(page, 'dialog[open], [aria-busy]', 0);
  expect(await frames()).toEqual(['', 'Tea']);
});
