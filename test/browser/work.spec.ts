import { Body, Redirect, Render } from '@nestjs/common';
import { InvalidFormException, turbo, TurboStream } from 'nestjs-hotwire';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { gate, LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import type { Routes } from '../support/routes.js';
import { type Site, site } from './site.js';

const open = useBrowser();

const FIELDS = `<% for (let n = 0; n < data.version; n++) { %><div><input name="new<%= n %>"></div><% } %>
  <div><input name="text" value="v<%= data.version %>"><input name="untouched" value="v<%= data.version %>">
  <input name="password" type="password"><input name="date" type="date"><input name="range" type="range">
  <input name="file" type="file"><textarea name="long">v<%= data.version %></textarea>
  <input name="box" type="checkbox" checked>
  <% for (const n of [1, 2, 3]) { %><input name="radio" type="radio" value="<%= n %>" <%= n === data.version ? 'checked' : '' %>><% } %>
  <select name="one"><% if (data.version > 1) { %><option>z</option><% } %><option>a</option><option>b</option></select>
  <select name="many" multiple><option selected>a</option><option>b</option><option>c</option></select>
  <p data-turbo-overwrite><input name="overwritten" value="v<%= data.version %>"></p>
  <div contenteditable>v<%= data.version %></div></div>`;

const formData = (page: Page) =>
  page.$eval('form', (form) =>
    [...new FormData(form)].map(([name, value]) => `${name}=${(value as File).name ?? value}`),
  );

test.each<[string, (app: Site) => Promise<unknown>]>([
  ['a morph', (app) => app.change()],
  ['a replace', (app) => app.change({ method: 'replace' })],
  ['a restart', (app) => (app.data.version++, app.restart())],
])('every kind of edit outlasts %s, and the rest follows the server', async (_name, refresh) => {
  const app = await site({ page: `<form>${FIELDS}</form>` });
  const page = await open(app.url);
  await seeConnected(page);
  const typed = {
    password: 'secret',
    date: '2030-01-02',
    range: '7',
    long: 'a\nb',
    overwritten: 'x',
  };
  for (const [name, value] of Object.entries(typed)) await page.fill(`[name=${name}]`, value);
  await page.$eval('[name=file]', (input: HTMLInputElement) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['a'], 'a.txt'));
    input.files = transfer.files;
  });
  await page.uncheck('[name=box]');
  await page.check('[name=radio][value="3"]');
  await page.selectOption('[name=one]', 'b');
  await page.selectOption('[name=many]', ['b', 'c']);
  await page.click('[contenteditable]');
  await page.keyboard.press('End');
  await page.keyboard.type('!');
  await page.fill('[name=text]', 'hello');
  await page.keyboard.press('ArrowLeft');

  await refresh(app);
  await app.seeCurrent(page);
  await page.keyboard.type('_');
  expect((await formData(page)).join(' ')).toBe(
    'new0= new1= text=hell_o untouched=v2 password=secret date=2030-01-02 range=7 file=a.txt ' +
      'long=a\nb radio=3 one=b many=b many=c overwritten=v2',
  );
  await see(page, '[contenteditable]', ['v1!']);
  await seeCount(page, '[stale], [id^=turbo-], [data-turbo-permanent]', 0);
});

test('a caret at the end of an unedited field stays at the end of its new value', async () => {
  const app = await site({ page: '<input value="version <%= data.version * 5 %>">' });
  const page = await open(app.url);
  await page.press('input', 'End');
  await app.seeRefresh(page);
  await page.keyboard.type('!');
  await seeValue(page, 'input', 'version 10!');
});

test('an edit stays with its row when rows without ids shift', async () => {
  const app = await site({
    data: { rows: ['b', 'c'] },
    page: '<% for (const row of data.rows) { %><p><%= row %><input name="note"></p><% } %>',
  });
  const page = await open(app.url);
  await page.fill('p:has-text("b") input', 'mine');
  app.data.rows = ['a', 'b'];
  await app.seeRefresh(page);
  await seeValue(page, 'p:has-text("b") input', 'mine');
  await seeValue(page, 'p:has-text("a") input', '');
});

test('a field that the server has removed stays while it has an edit, and holds nothing up', async () => {
  const app = await site({ page: '<% if (data.version === 1) { %><input name="a"><% } %>' });
  const page = await open(app.url);
  await page.fill('input', 'mine');
  await app.seeRefresh(page);
  await seeValue(page, 'input[data-turbo-removed]', 'mine');
  await page.fill('input', '');
  await seeCount(page, '[stale], input', 0);
});

test('a full load for new assets waits for the edits too', async () => {
  const tracked = '<head><style data-turbo-track="reload">/* <%= data.version %> */</style>';
  const app = await site({ page: '<input>', views: { layout: LAYOUT.replace('<head>', tracked) } });
  const page = await open(app.url);
  await page.fill('input', 'mine');
  await app.change();
  await seeCount(page, '[stale]', 1);
  await see(page, 'h1', ['v1']);
  await page.fill('input', '');
  await page.waitForSelector('h1:has-text("v2")');
});

test('what was opened stays open and working, and shows the new content', async () => {
  const app = await site({
    page: `<%- data.version > 1 ? '<p>new</p>' : '' %>
      <details class="a"><summary>A</summary></details><details class="b" open><summary>B</summary></details>
      <details class="c" <%= data.version === 1 ? 'open' : '' %>><summary>C</summary></details>
      <button onclick="this.nextElementSibling.showModal()">Open</button>
      <dialog><b>v<%= data.version %></b><button popovertarget="tip">Tip</button><i id="tip" popover>tip</i></dialog>`,
  });
  const page = await open(app.url);
  for (const text of ['A', 'B', 'Open', 'Tip']) await page.getByText(text, { exact: true }).click();
  await app.seeRefresh(page, { method: 'replace' });
  await see(page, '[open] summary, :modal b, :popover-open', ['A', 'v2', 'tip']);
  await page.$eval('dialog', (dialog) => dialog.close());
  await page.getByText('B', { exact: true }).click();
  await see(page, '[open] summary', ['A', 'B']);
});

test('a modal dialog that the server closes leaves the page working', async () => {
  const app = await site({ page: '<dialog data-turbo-overwrite>x</dialog>' });
  const page = await open(app.url);
  await page.$eval('dialog', (dialog) => dialog.showModal());
  await app.seeRefresh(page);
  await seeCount(page, ':modal', 0);
});

test('a frame that the person has moved on stays there, current, with its edits', async () => {
  const app = await site({
    page: '<turbo-frame id="f" refresh="morph"><a href="/edit">Edit</a></turbo-frame>',
    views: { edit: '<turbo-frame id="f"><b>v<%= data.version %></b><input></turbo-frame>' },
  });
  const page = await open(app.url);
  await page.click('a');
  await page.fill('input', 'mine');
  await app.seeRefresh(page, {});
  await see(page, 'b', ['v2']);
  await seeValue(page, 'input', 'mine');
  expect(app.count('GET /edit')).toBe(2);
});

test.each([
  ['emptied', turbo.update('f', { html: '<i>Saved</i>' })],
  ['taken the form of', turbo.replace('form', { html: '<i>Saved</i>' })],
])('a frame that streams have %s is not opened again', async (_how, answer) => {
  const app = await site({
    page: '<turbo-frame id="f"><a href="/edit">Edit</a></turbo-frame>',
    views: {
      edit: '<turbo-frame id="f"><form id="form" method="post" action="/"><input></form></turbo-frame>',
    },
    routes: { 'POST /': [TurboStream(), () => answer] },
  });
  const page = await open(app.url);
  // Turbo ends a frame's render two animation frames after it shows, so the response may come first.
  await page.evaluate(`
    const real = requestAnimationFrame;
    requestAnimationFrame = (callback) => document.forms[0] ? (window.held ??= []).push(callback) : real(callback);
    addEventListener('turbo:frame-load', () => (document.title = 'Loaded'))`);
  await page.click('a');
  await page.press('input', 'Enter');
  await see(page, '#f', ['Saved']);
  await page.evaluate('for (const callback of held) callback()');
  await expect.poll(() => page.title()).toBe('Loaded');
  await app.seeRefresh(page);
  await see(page, '#f', ['Edit']);
});

const FORM = `<form id="form" method="post" action="/"><input name="name" value="<%= locals.values?.name %>">
  <p><%= locals.errors?.name %></p></form>`;
const create = (invalid: { view: string; target?: string }): any => ({
  'POST /': [
    Redirect('/'),
    TurboStream({ invalid }),
    ({ body }: any) => {
      if (body.name === 'ann') throw new InvalidFormException({ name: 'Taken' });
    },
  ],
});

async function send(page: Page, name: string) {
  await page.fill('[name=name]', name);
  await page.press('[name=name]', 'Enter');
}

test.each([
  ['a page', { view: 'index' }],
  ['a stream', { view: 'form', target: 'form' }],
])(
  'errors that came as %s stay through a refresh, until the form is sent again',
  async (_how, invalid) => {
    const app = await site({ page: FORM, views: { form: FORM }, routes: create(invalid) });
    const page = await open(app.url);
    await send(page, 'ann');
    await see(page, 'p', ['Taken']);
    await app.seeRefresh(page);
    await see(page, 'p', ['Taken']);
    await seeValue(page, 'input', 'ann');
    await send(page, 'bob');
    await see(page, 'p', ['']);
    await seeValue(page, 'input', '');
  },
);

test('errors outside the form stay through a refresh', async () => {
  const app = await site({
    page: `<b><%= locals.errorMessages %></b>${FORM}`,
    routes: create({ view: 'index' }),
  });
  const page = await open(app.url);
  await send(page, 'ann');
  await see(page, 'b', ['Taken']);
  await app.seeRefresh(page);
  await see(page, 'h1, b', ['v2', 'Taken']);
});

test.each<[string, any]>([
  ['its answer', [TurboStream(), () => turbo.refresh({ method: 'morph' })]],
  ['a broadcast', [(_: unknown, broadcaster: any) => void broadcaster.to('s').refresh()]],
])(
  'a form that succeeds is cleared by the refresh in %s, and another keeps its text',
  async (_how, route) => {
    const app = await site({ page: `${FORM}<textarea></textarea>`, routes: { 'POST /': route } });
    const page = await open(app.url);
    await page.fill('textarea', 'draft');
    await send(page, 'bob');
    await seeValue(page, 'input', '');
    await seeValue(page, 'textarea', 'draft');
  },
);

test('a draft in a permanent element with a source outlasts a repair', async () => {
  const app = await site({
    views: {
      index: `<p id="kept" data-turbo-permanent><%- turboStreamFrom('s') %><b>v<%= data.version %></b><input></p>`,
    },
  });
  const page = await open(app.url);
  await page.fill('input', 'draft');
  app.data.version++;
  await app.restart();
  await see(page, '[data-turbo-permanent] b', ['v2']);
  await seeValue(page, 'input', 'draft');
});

test.each(['morph', 'replace'])("a refresh by %s waits for a frame's load", async (method) => {
  const answer = gate<object>();
  const app = await site({
    page: '<turbo-frame id="f"><a href="/slow">Go</a></turbo-frame>',
    views: { slow: '<turbo-frame id="f"><b>there</b></turbo-frame>' },
    routes: { 'GET /slow': [Render('slow'), () => answer.opened] },
  });
  const page = await open(app.url);
  await page.click('a');
  await app.change({ method });
  await seeCount(page, '[stale]', 1);
  answer.open({});
  await see(page, 'h1, b', ['v2', 'there']);
});

test('a refresh waits for a button that is held down', async () => {
  const app = await site({
    page: `<button onclick="this.ownerDocument.documentElement.id = 'hit'">Go</button>`,
  });
  const page = await open(app.url);
  await page.hover('button');
  await page.mouse.down();
  await app.change({});
  await seeCount(page, '[stale]', 1);
  await page.mouse.up();
  await seeCount(page, '#hit', 1);
  await app.seeCurrent(page);
});

const rejects = (view: string): Routes[string] => [
  TurboStream({ invalid: { view } }),
  () => {
    throw new InvalidFormException({ title: 'Too short' });
  },
];

test('what a failed form has brought back outlasts its errors', async () => {
  const app = await site({
    page: `<% const form = turboForm({}, { action: '/', validate: true }) %>
      <%- form.open() + form.input('title') + form.errors('title') + form.textarea('notes') %><button>Go</button></form>`,
    routes: { 'POST /': rejects('index') },
  });
  const page = await open(app.url);
  await page.fill('textarea', 'Long notes');
  await page.click('button');
  await see(page, '.field-errors', ['Too short']);
  await page.fill('[name=title]', 'Put right');
  await page.press('[name=title]', 'Tab');
  await see(page, '.field-errors', ['']);
  await app.seeRefresh(page);
  expect((await formData(page)).slice(-2)).toEqual(['title=Put right', 'notes=Long notes']);
});

test("a failed form's errors outlast a refresh, whether live validation has shown them before or since", async () => {
  const reject = ({ title }: any) => {
    throw new InvalidFormException({ title: [`Not ${title}.`, 'Try again.'] });
  };
  const app = await site({
    page: `<% const form = turboForm({}, { action: '/', validate: true }) %>
      <%- form.open() + form.input('title') + form.errors('title') %><button>Go</button></form>`,
    routes: {
      'POST /': [
        TurboStream({ invalid: { view: 'index' } }),
        (prototype, name) => Body({ transform: reject })(prototype, name, 1),
        () => {},
      ],
    },
  });
  const page = await open(app.url);
  await seeConnected(page);
  const enter = async (title: string) => {
    await page.fill('[name=title]', title);
    await page.press('[name=title]', 'Tab');
    await see(page, '.field-errors', [`Not ${title}. Try again.`]);
  };
  const seeAfterRefresh = async (title: string) => {
    await app.seeRefresh(page);
    await see(page, '.field-errors', [`Not ${title}. Try again.`]);
    await seeCount(page, '[aria-invalid=true][aria-describedby]', 1);
  };
  await enter('a');
  await page.click('button');
  await seeCount(page, '[name=title]:focus', 1);
  await seeAfterRefresh('a');
  await enter('b');
  await seeAfterRefresh('b');
});

test('errors stay in a frame that the form only targets', async () => {
  const app = await site({
    page: '<form method="post" data-turbo-frame="out"><input name="title"><button>Go</button></form><turbo-frame id="out"></turbo-frame>',
    views: { out: '<turbo-frame id="out"><b><%= errorMessages %></b></turbo-frame>' },
    routes: { 'POST /': rejects('out') },
  });
  const page = await open(app.url);
  await seeConnected(page);
  await page.click('button');
  await see(page, 'b', ['Too short']);
  await app.seeRefresh(page);
  await see(page, 'h1, b', ['v2', 'Too short']);
});

test('a form that waits for its confirmation is still sent after a refresh', async () => {
  const app = await site({
    page: '<form method="post" data-turbo-confirm="Sure?"><button>Go</button></form>',
    routes: { 'POST /': [Redirect('/'), () => {}] },
  });
  const page = await open(app.url);
  await page.evaluate(
    'void (Turbo.config.forms.confirm = () => new Promise((yes) => (window.yes = yes)))',
  );
  await page.click('button');
  await app.seeRefresh(page);
  await page.evaluate('yes(true)');
  await expect.poll(() => app.count('POST /')).toBe(1);
});

test('a page whose path looks like a file is refreshed as any other', async () => {
  const app = await site({
    page: '<input>',
    routes: { 'GET /a.pdf': [Render('index'), () => {}] },
  });
  const page = await open(`${app.url}/a.pdf`);
  await page.fill('input', 'typed');
  await app.seeRefresh(page);
  await seeValue(page, 'input', 'typed');
});

test("a frame follows its own URL, keeps a form's next step, and goes with a row that was saved", async () => {
  const frame = (id: string, content: string) => `<turbo-frame id="${id}">${content}</turbo-frame>`;
  const form = (id: string) =>
    frame(id, `<form method="post" action="/${id}"><button>Go</button></form>`);
  const app: Site = await site({
    page: `<turbo-frame id="next" src="/next"></turbo-frame>${form('steps')}<% if (data.version < 2) { %>${form('row')}<% } %>`,
    views: {
      item: frame('next', '<b><%= query.n %></b>'),
      second: frame('steps', '<b>second</b><input>'),
      row: frame('row', '<b>saved</b>'),
    },
    routes: {
      'GET /next': [Redirect(), () => ({ url: `/item?n=${app.data.version}` })],
      'POST /steps': [Render('second'), () => {}],
      'POST /row': [Redirect('/row'), () => {}],
    },
  });
  const page = await open(app.url);
  await see(page, 'b', ['1']);
  await page.click('#steps button');
  await see(page, 'b', ['1', 'second']);
  await page.click('#row button');
  await see(page, 'b', ['1', 'second', 'saved']);
  await app.seeRefresh(page);
  await see(page, 'b', ['2', 'second']);
});

test("Back from a frame's search leaves the page able to refresh, in its own direction", async () => {
  const app = await site({
    page: `<form data-turbo-frame="found" data-turbo-action="advance"><input type="hidden" name="q" value="x"><button>Go</button></form>
      <turbo-frame id="found"><b><%= query.q %></b></turbo-frame>`,
  });
  const page = await open(app.url);
  await page.evaluate("document.dir = 'rtl'");
  await seeConnected(page);
  await page.evaluate("addEventListener('turbo:load', () => (document.body.id = 'loaded'))");
  await page.click('button');
  await seeCount(page, 'html[dir=rtl] #loaded', 1);
  await page.evaluate('history.back()');
  await see(page, 'b', ['']);
  await app.seeRefresh(page);
});
