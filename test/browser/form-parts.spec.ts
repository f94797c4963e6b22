import { readFileSync } from 'node:fs';
import { Body, ForbiddenException, Redirect, Render, UseInterceptors } from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import helmet from 'helmet';
import { InvalidFormException, setFlash, TurboStream } from 'nestjs-hotwire';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { gate, LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { site, type SiteSetup } from './site.js';

const open = useBrowser();
const AXE = readFileSync('node_modules/axe-core/axe.min.js', 'utf8');

/** Under a strict content security policy. */
const strictSite = (setup: SiteSetup) =>
  site({
    ...setup,
    main: (nest) =>
      nest.use(helmet({ contentSecurityPolicy: { directives: { styleSrc: ["'self'"] } } })),
    views: {
      layout: LAYOUT.replace('<%- body %>', '<%- turboFlash() %><%- body %><%- turboDialog() %>'),
      ...setup.views,
    },
  });

async function seeAccessible(page: Page, selector: string) {
  await page.evaluate(AXE);
  const result = await page.evaluate((each) => (window as any).axe.run(each), selector);
  expect(result.violations.map(({ id }: any) => id)).toEqual([]);
}

const valuesOf = (page: Page) =>
  page.$$eval('[type=text]', (fields) => fields.map((each: any) => each.value));
const pipe =
  (transform: (body: any) => unknown): MethodDecorator =>
  (target, key) =>
    Body({ transform })(target, key, 1);
function needsTexts({ items }: any) {
  const index = items.findIndex(({ text }: any) => !text);
  if (index >= 0) throw new InvalidFormException({ [`items.${index}.text`]: 'Say what to do' });
}

test('rows are added and removed by keyboard, and stay so through a refresh, validation and a 422', async () => {
  const saved: unknown[] = [];
  const app = await strictSite({
    data: { items: [1, 2, 3].map((id) => ({ id, text: `step ${id}`, done: id === 2 })) },
    page: `<% const form = turboForm(data, { action: '/', validate: true }) %><%- form.open() %>
      <% for (const row of form.rows('items')) { %><%- row.open() %>
        <%- row.input('id', { type: 'hidden' }) + row.label('text') + row.input('text') + row.errors('text') %>
        <%- row.checkbox('done') + row.label('done') + row.remove() %>
      <%- row.close() %><% } %><%- form.add('items') %><button id="save">Save</button><%- form.close() %>`,
    routes: {
      'POST /': [
        pipe(needsTexts),
        Redirect('/'),
        TurboStream({ invalid: { view: 'index' } }),
        ({ body }) => void saved.push(body),
      ],
    },
  });
  const page = await open(app.url);
  await page.press('[data-turbo-remove] >> nth=0', 'Enter');
  await expect
    .poll(() => page.evaluate(() => (document.activeElement as any).value))
    .toBe('step 2');
  await page.press('[data-turbo-add]', 'Enter');
  await page.keyboard.type('new');
  await page.press('[data-turbo-add]', 'Enter');
  await page.keyboard.press('Tab');
  const errors = ['', '', '', 'Say what to do'];
  await see(page, '.field-errors', errors);
  await app.seeRefresh(page);
  expect(await valuesOf(page)).toEqual(['step 2', 'step 3', 'new', '']);

  await page.press('#save', 'Enter');
  await seeCount(page, '[aria-invalid]:focus', 1);
  await app.seeRefresh(page);
  await see(page, '.field-errors', errors);
  expect(await valuesOf(page)).toEqual(['step 2', 'step 3', 'new', '']);
  await seeAccessible(page, 'form');
  await page.keyboard.type('last');
  await page.press('#save', 'Enter');
  const items = [
    ['2', 'step 2', true],
    ['3', 'step 3', false],
    ['', 'new', false],
    ['', 'last', false],
  ];
  await expect
    .poll(() => saved)
    .toEqual([{ items: items.map(([id, text, done]) => ({ id, text, done })) }]);

  await expect.poll(() => valuesOf(page)).toHaveLength(3);
  for (let left = 3; left > 0; left--) await page.click('[data-turbo-remove] >> nth=0');
  await page.click('#save');
  await expect.poll(() => saved[1]).toEqual({ items: [] });
});

const STEPS = `<% const form = turboForm(data, { action: '/' }) %><%- form.open() %>
  <%- form.input('title') + form.input('owner') %>
  <% for (const row of form.rows('items')) { %><%- row.open() %>
    <%- row.input('id', { type: 'hidden' }) + row.input('text') + row.errors('text') + row.remove() %>
  <%- row.close() %><% } %><%- form.add('items') %><button id="save">Save</button><%- form.close() %>`;
const steps = (...ids: number[]) => ids.map((id) => ({ id, text: `step ${id}` }));

test("a form that has failed after its rows were changed still shows other people's changes", async () => {
  const app = await strictSite({
    data: { title: 'Old', owner: 'Ann', items: steps(1, 2, 3) },
    page: STEPS,
    routes: { 'POST /': [pipe(needsTexts), TurboStream({ invalid: { view: 'index' } }), () => {}] },
  });
  const page = await open(app.url);
  await seeConnected(page);
  await page.click('[data-turbo-remove] >> nth=0');
  await page.click('[data-turbo-add]');
  await page.fill('[name=title]', 'Mine');
  app.data.title = 'Theirs';
  await app.seeRefresh(page);

  const changes = [
    { owner: 'Bob', items: [...steps(1), { id: 2, text: 'renamed' }, ...steps(4)] },
    { owner: 'Cleo', items: steps(1, 2) },
  ];
  for (const change of changes) {
    await page.click('#save');
    await seeCount(page, '[aria-invalid]:focus', 1);
    Object.assign(app.data, change);
    await app.seeRefresh(page);
    const texts = change.items.slice(1).map(({ text }) => text);
    expect((await valuesOf(page)).map(String).toSorted()).toEqual(
      ['Mine', change.owner, ...texts, ''].toSorted(),
    );
    await see(page, '.field-errors', ['Say what to do']);
    await seeCount(page, '[name=title][data-turbo-conflict]', 1);
    await seeCount(page, '[data-turbo-removed]', 0);
  }
});

test('a removed row counts as unsaved input, so an error page does not replace its form', async () => {
  const app = await strictSite({
    data: { items: steps(1, 2) },
    page: STEPS,
    routes: { 'POST /': [() => Promise.reject(new ForbiddenException('Not now'))] },
  });
  const page = await open(app.url);
  await page.click('[data-turbo-remove] >> nth=0');
  await seeCount(page, '[data-turbo-row]', 1);
  await page.click('#save');
  await page.waitForSelector('text=Not now');
  expect(await valuesOf(page)).toEqual(['', '', 'step 2']);
});

test('a search is sent as the user types, the last answer wins, and the focus stays', async () => {
  const slow = gate();
  const app = await strictSite({
    page: `<% const form = turboForm(query, { action: '/', autosubmit: true }) %><%- form.open() %>
      <%- form.label('q') + form.input('q') %><fieldset><legend>State</legend><%- form.radios('state', ['open', 'closed']) %></fieldset>
      <%- form.close() %><b><%= query.q %> <%= query.state %></b>`,
    routes: {
      'GET /': [
        Render('index'),
        async ({ query }) => (query.q === 'a' && (await slow.opened), { query }),
      ],
    },
  });
  const page = await open(app.url);
  await page.focus('[name=q]');
  await page.keyboard.type('a');
  await expect.poll(() => app.count('GET /?q=a')).toBe(1);
  await page.keyboard.type('b');
  await see(page, 'b', ['ab']);
  slow.open();
  await page.keyboard.type('c');
  await see(page, 'b', ['abc']);
  await page.check('[value=closed]');
  await see(page, 'b', ['abc closed']);
  expect(new URL(page.url()).search).toBe('?q=abc&state=closed');
  await seeCount(page, '[data-turbo-conflict]', 0);
  await seeAccessible(page, 'form');
});

test('a row with unsaved input stays when a search leaves it out', async () => {
  const app = await strictSite({
    page: `<% const form = turboForm(query, { action: '/', autosubmit: true }) %><%- form.open() + form.input('q') + form.close() %>
      <% for (const name of ['ann', 'bob', 'cy'].filter((each) => each.includes(query.q ?? ''))) { %>
        <p id="<%= name %>"><b><%= name %></b><input name="note"></p>
      <% } %>`,
    routes: { 'GET /': [Render('index'), ({ query }) => ({ query })] },
  });
  const page = await open(app.url);
  await page.fill('#ann input', 'draft');
  await page.fill('[name=q]', 'bob');
  await see(page, 'b', ['ann', 'bob']);
  await seeCount(page, '#ann[data-turbo-removed]', 1);
  await page.fill('[name=q]', '');
  await see(page, 'b', ['ann', 'bob', 'cy']);
  await seeValue(page, '#ann:not([data-turbo-removed]) input', 'draft');
});

test('an upload shows its progress, fails as any form does, and follows its redirect', async () => {
  const answer = gate();
  const app = await strictSite({
    page: `<% const form = turboForm({}, { action: '/', multipart: true }) %><%- form.open() %>
      <%- form.label('scan') + form.input('scan', { type: 'file' }) + form.errors('scan') + form.progress() %><button id="send">Send</button><%- form.close() %>`,
    routes: {
      'POST /': [
        Redirect('/'),
        UseInterceptors(FileInterceptor('scan')),
        TurboStream({ invalid: { view: 'index' } }),
        async ({ file, res }) => {
          if (!file) throw new InvalidFormException({ scan: 'Choose a file' });
          await answer.opened;
          setFlash(res, `${file.size} bytes`);
        },
      ],
    },
  });
  const page = await open(app.url, { baseURL: app.url });
  await expect
    .poll(() =>
      page.evaluate(
        () => performance.getEntriesByName(`${location.origin}/turbo/parts.js?v=2`).length,
      ),
    )
    .toBe(1);
  await page.click('#send');
  await see(page, '.field-errors', ['Choose a file']);
  await page.setInputFiles('[type=file]', {
    name: 'a.bin',
    mimeType: 'a/b',
    buffer: Buffer.alloc(500_000),
  });
  await page.click('#send');
  await seeCount(page, 'progress[value="1"]:not([hidden])', 1);
  await seeAccessible(page, 'form');
  answer.open();
  await see(page, '.flash', ['500000 bytes']);
});

test('an ordinary page opens in the dialog, where its form fails, and then succeeds and updates the page', async () => {
  const names: string[] = [];
  const app = await strictSite({
    data: { names },
    page: '<b><%= data.names %></b><textarea></textarea><a id="new" href="/new" data-turbo-frame="dialog">New</a>',
    views: {
      new: `<h2>New name</h2><% const form = turboForm({}, { action: '/names' }) %><%- form.open() %>
        <%- form.label('name') + form.input('name') + form.errors('name') %><%- form.close() %><a id="cancel" href="/">Cancel</a>`,
    },
    routes: {
      'POST /names': [
        Redirect('/new'),
        TurboStream({ invalid: { view: 'new' } }),
        ({ body, res }) => {
          if (body.name.length < 3) throw new InvalidFormException({ name: 'Too short' });
          names.push(body.name);
          setFlash(res, 'Added.');
        },
      ],
    },
  });
  const page = await open(app.url);
  await page.fill('textarea', 'draft');
  for (const close of [() => page.keyboard.press('Escape'), () => page.click('#cancel')]) {
    await page.press('#new', 'Enter');
    await seeCount(page, 'dialog:modal input:focus', 1);
    await close();
    await seeCount(page, 'dialog[open], dialog form', 0);
  }
  await page.press('#new', 'Enter');
  await seeCount(page, 'dialog:modal input:focus', 1);
  await page.keyboard.type('An\n');
  await see(page, 'dialog:modal .field-errors', ['Too short']);
  await app.seeRefresh(page);
  await seeAccessible(page, 'dialog');
  await page.keyboard.type('n\n');
  await see(page, '.flash, b', ['Added.', 'Ann']);
  await seeCount(page, 'dialog[open]', 0);
  await seeValue(page, 'textarea', 'draft');
  expect(page.url()).toBe(`${app.url}/`);
});

test('a page without such parts does not load their script', async () => {
  const page = await open((await site({ page: '<form><input></form>' })).url);
  await seeConnected(page);
  await page.fill('input', 'x');
  expect(
    await page.evaluate(() =>
      performance
        .getEntriesByType('resource')
        .map(({ name }) => name)
        .join(),
    ),
  ).not.toContain('parts.js');
});

test('of twin forms only the one that was sent fails, ids are unique, and every message shows', async () => {
  const app = await site({
    page: `<% for (const parent of [1, 2, 3]) { const form = turboForm({ parent, tags: ['a'] }, { action: '/' }) %><%- form.open() %>
      <%- form.input('parent', { type: 'hidden' }) + form.input('text') + form.errors('text') + form.checkboxes('tags', ['a']) + form.errors('tags') %><%- form.close() %><% } %>`,
    routes: {
      'POST /': [
        TurboStream({ invalid: { view: 'index' } }),
        () => {
          throw new InvalidFormException({
            text: 'Too short',
            'tags.0': 'Unknown',
            parent: 'Locked',
          });
        },
      ],
    },
  });
  const page = await open(app.url);
  await page.fill('[name=text] >> nth=1', 'Hi');
  await page.keyboard.press('Enter');
  await see(page, 'form:nth-of-type(2) .field-errors', ['Parent: Locked', 'Too short', 'Unknown']);
  await seeCount(page, '.field-errors', 3);
  expect(await valuesOf(page)).toEqual(['', 'Hi', '']);
  const ids = await page.$$eval('[id]', (all) => all.map(({ id }) => id));
  expect(new Set(ids).size).toBe(ids.length);
});

test("a body over the parser's limit keeps the form, and says what is too long", async () => {
  const app = await site({
    page: `<% const form = turboForm({}, { action: '/' }) %><%- form.open() + form.input('title') + form.label('notes') + form.textarea('notes') %><button>Go</button></form>`,
  });
  const page = await open(app.url);
  await page.fill('textarea', 'я'.repeat(20_000));
  await page.click('button');
  await expect
    .poll(() => page.textContent('[role=alert]'))
    .toMatch(/too long: it has 118 KB, and the limit is 100 KB.*Notes/s);
  await seeCount(page, 'textarea:focus', 1);
});
