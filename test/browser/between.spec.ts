// What the user does between a submission and its response.
import { ForbiddenException, Redirect, Render } from '@nestjs/common';
import { InvalidFormException, setFlash, turbo, TurboStream } from 'nestjs-hotwire';
import { describe, expect, test } from 'vitest';
import { LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { bundled } from './bundled.js';
import { listSite, seeValues, turnstile, WAYS } from './list-site.js';
import { site } from './site.js';

const open = useBrowser();
const NOTICE = '.turbo-form-error p';

async function typing(way: string, keys: string, setup?: Parameters<typeof listSite>[0]) {
  const app = await listSite(setup);
  const page = await open(`${app.url}/${way}`);
  await page.click('[name=title]');
  await page.keyboard.type(keys);
  return { app, page };
}

describe('text that is typed on', () => {
  test.each(WAYS.slice(0, 4))('stays, with the caret, after a %s', async (way) => {
    const { app, page } = await typing(way, 'Tea\nBter');
    for (let count = 0; count < 3; count++) await page.keyboard.press('ArrowLeft');
    await app.requests.next();
    await see(page, 'li', ['Tea']);
    await page.keyboard.type('ut');
    await seeValues(page, '[name=title]', ['Butter']);
  });

  test.each(WAYS)('is sent by itself and in order, if the response is a %s', async (way) => {
    const { app, page } = await typing(way, 'buy milk\ncall mum\nrest\nnap');
    for (let count = 0; count < 3; count++) await app.requests.next();
    await expect.poll(() => app.items).toEqual(['buy milk', 'call mum', 'rest']);
    await app.seeRefresh(page);
    await see(page, 'li', app.items);
    await seeValues(page, '[name=title]:focus', ['nap']);
    await seeCount(page, 'button:disabled, [aria-busy]', 0);
  });

  test.each(WAYS.slice(0, 3))('may begin only after a %s', async (way) => {
    const fields = `<input name="other" autofocus><%- form.input('title') %>`;
    const { app, page } = await typing(way, 'Tea\n', { fields });
    await app.requests.next();
    await see(page, 'li', ['Tea']);
    await seeCount(page, '[autofocus]', 1);
    await page.keyboard.type('Jam');
    await seeValues(page, '[name=title], [name=other]', ['', 'Jam']);
  });

  test('follows what the server has made of the sent text, and gets its new hidden values', async () => {
    const fields = `<input name="title" value="<%= data.items.at(-1)?.toUpperCase() %>">
      <input type="hidden" name="version" value="<%= data.items.length %>">`;
    const { app, page } = await typing('redirect', 'tea\nbag\ns', { fields });
    app.requests.open();
    await seeValue(page, '[name=title]', 'TEABAGs');
    expect(app.bodies).toEqual([
      { title: 'tea', version: '0' },
      { title: 'TEAbag', version: '1' },
    ]);
    await seeCount(page, '[data-turbo-conflict]', 0);
  });

  test('outlasts a script that resets the form', async () => {
    const reset = `<script>addEventListener('turbo:submit-end', ({ target }) => target.reset())</script>`;
    const { app, page } = await typing('nothing', 'Tea\nJam\nHam', { page: reset });
    app.requests.open();
    await expect.poll(() => app.items).toEqual(['Tea', 'Jam']);
    await seeValue(page, '[name=title]', 'Ham');
  });

  test('is not saved together with a text that was refused', async () => {
    const { app, page } = await typing('redirect', 'Taken\nJam\n');
    app.requests.open();
    await see(page, '.field-errors', ['Already there']);
    await seeCount(page, 'button:disabled, [aria-busy]', 0);
    await seeValue(page, '[name=title]', 'TakenJam');
    expect(app.count('POST /redirect')).toBe(1);
  });

  test('is offered in a notice if the response leaves the page', async () => {
    const requests = turnstile();
    const app = await site({
      page: '<form method="post" action="/"><input name="title"></form>',
      views: { done: '<h2>Done</h2>' },
      routes: { 'POST /': [Redirect('/done'), () => requests.pass()] },
    });
    const page = await open(app.url);
    await page.click('input');
    await page.keyboard.type('Tea\nJam\n');
    requests.open();
    await see(page, 'h2', ['Done']);
    await seeValues(page, '.turbo-form-error textarea', ['Jam']);
    expect(app.count('POST /')).toBe(1);
  });
});

describe('the choices that were sent with a text', () => {
  const BOX = `<%- form.checkbox('internal') %>`;

  test.each([
    ['go with it', 'End', 'x', false],
    ['go if it was replaced', 'Control+a', 'x', false],
    ['stay if it cannot be told from new text', 'ArrowLeft', 'Texa', true],
  ])('%s', async (_name, key, text, isTicked) => {
    const app = await listSite({ fields: `<%- form.input('title') %>${BOX}` });
    const page = await open(`${app.url}/redirect`);
    await page.check('[type=checkbox]');
    await page.click('[name=title]');
    await page.keyboard.type('Tea\n');
    await page.keyboard.press(key);
    await page.keyboard.type('x');
    await app.requests.next();
    await see(page, 'li', ['Tea']);
    await app.seeRefresh(page);
    await seeValue(page, '[name=title]', text);
    expect(await page.isChecked('[type=checkbox]')).toBe(isTicked);
  });

  test('stay with the text in an editor', async () => {
    const app = await listSite({
      fields: `<input type="hidden" name="title" id="text"><trix-editor input="text"></trix-editor>${BOX}`,
      views: {
        layout: LAYOUT.replace('</head>', '<script defer src="/widgets.js"></script></head>'),
      },
      main: (nest) =>
        nest.use('/widgets.js', (_: any, res: any) => res.type('js').send(bundled('widgets.js'))),
    });
    const page = await open(`${app.url}/redirect`);
    await page.check('[type=checkbox]');
    await page.locator('trix-editor').pressSequentially('Note');
    await page.click('#add');
    await page.click('trix-editor');
    await page.keyboard.type(' Hello');
    await app.requests.next();
    await seeCount(page, '#items li', 1);
    await see(page, 'trix-editor', ['Note Hello']);
    expect(await page.isChecked('[type=checkbox]')).toBe(true);
  });

  test('give way to a newer choice, also one that goes back, and to a newer row', async () => {
    const fields = `<%- form.input('title') %><input type="checkbox" name="on" <%= data.bodies.at(-1)?.on ? 'checked' : '' %>>
      <% for (const row of form.rows('steps')) { %><%- row.open() + row.input('text') + row.close() %><% } %><%- form.add('steps') %>`;
    const app = await listSite({ fields });
    const page = await open(`${app.url}/redirect`);
    await page.check('[name=on]');
    await page.click('#add');
    await page.uncheck('[name=on]');
    await page.click('[data-turbo-add]');
    await seeCount(page, '[data-turbo-row]', 1);
    await app.requests.next();
    await seeCount(page, 'li', 1);
    await seeCount(page, '[data-turbo-row]:not([data-turbo-removed])', 1);
    expect(await page.isChecked('[name=on]')).toBe(false);
  });
});

/** Four rows with a button each. The second is locked. */
async function rows(respond: 'redirect' | 'stream' | 'frame', page = '') {
  const requests = turnstile();
  const data = { done: [] as string[] };
  const list = `<% for (const id of '1234') { %><form method="post" action="/done/<%= id %>">
    <b id="s<%= id %>"><%= data.done.includes(id) ? 'done' : 'open' %></b><button id="b<%= id %>">Done</button></form><% } %>`;
  const finish = async ({ params: { id }, res }: any) => {
    await requests.pass();
    if (id === '2') throw new ForbiddenException('Row two is locked');
    data.done.push(id);
    if (respond === 'redirect' && id === '1' && data.done.length > 1)
      setFlash(res, 'One was late', 'alert');
    return respond === 'stream' ? turbo.update(`s${id}`, 'done') : undefined;
  };
  const app = await site({
    data,
    page: `<%- turboFlash() %>${page}${respond === 'frame' ? `<turbo-frame id="f">${list}</turbo-frame>` : list}`,
    views: { other: '<h2><%= data.done.join() %></h2>' },
    routes: {
      'POST /done/:id': [respond === 'stream' ? TurboStream() : Redirect('/'), finish],
      'POST /leave': [Redirect('/other'), () => requests.pass()],
    },
  });
  const tab = await open(app.url);
  await seeConnected(tab);
  const click = async (...selectors: string[]) => {
    for (const [index, selector] of selectors.entries()) {
      await tab.click(selector);
      await requests.seeWaiting(index + 1);
    }
  };
  return { app, page: tab, requests, click };
}

describe('quick clicks', () => {
  const LEAVE = '<form method="post" action="/leave"><button id="leave">Leave</button></form>';

  test.each(
    (['redirect', 'stream', 'frame'] as const).flatMap((way) => [
      [way, 'in order'] as const,
      [way, 'in reverse'] as const,
    ]),
  )('all count, and the refusal shows: a %s, %s', async (way, order) => {
    const { page, requests, click } = await rows(way);
    await page.evaluate(`window.events = [];
      for (const name of ['submit-start', 'before-fetch-response', 'submit-end'])
        addEventListener('turbo:' + name, ({ target }) => target.action && events.push(name))`);
    await click('#b1', '#b2', '#b3', '#b4');
    for (const left of [3, 2, 1, 0]) {
      await requests.next(order === 'in order' ? 0 : left);
      await seeCount(page, 'form[aria-busy]', left);
    }
    await see(page, 'b', ['done', 'open', 'done', 'done']);
    await expect.poll(() => page.innerText('html')).toContain('Row two is locked');
    const hasAlert = way === 'redirect' && order === 'in reverse';
    await seeCount(page, '[role=alert]:has-text("One was late")', hasAlert ? 1 : 0);
    expect(await page.evaluate('events.length')).toBe(12);
  });

  test.each(['redirect', 'frame'] as const)(
    'a %s to the same page keeps a comment',
    async (way) => {
      const { page, requests, click } = await rows(
        way,
        '<p style="height: 2000px"></p><textarea></textarea>',
      );
      await click('#b1');
      await page.fill('textarea', 'Nice');
      await requests.next();
      await see(page, '#s1', ['done']);
      await seeValues(page, 'textarea:focus', ['Nice']);
      expect(await page.evaluate('scrollY')).toBeGreaterThan(1000);
    },
  );

  test.each([0, 1])(
    'the last one that navigates wins, and shows both (%d first)',
    async (first) => {
      const leaving = await rows('redirect', LEAVE);
      await leaving.click('#b1', '#leave');
      await leaving.requests.next(first);
      await seeCount(leaving.page, '#leave:disabled, #b1:disabled', first ? 0 : 1);
      await leaving.requests.next();
      await see(leaving.page, 'h2', ['1']);

      const staying = await rows('redirect', LEAVE);
      await staying.click('#leave', '#b1');
      await staying.requests.next(first);
      await staying.requests.next();
      await see(staying.page, '#s1', ['done']);
      await seeCount(staying.page, '[aria-busy]', 0);
      expect(new URL(staying.page.url()).pathname).toBe('/');
    },
  );

  test('a link wins too, and its page shows the results and the failure', async () => {
    const { page, requests, click } = await rows('redirect', '<a href="/other">Other</a>');
    await click('#b1', '#b2');
    await page.click('a');
    await see(page, 'h2', ['']);
    requests.open();
    await see(page, 'h2', ['1']);
    await expect.poll(() => page.innerText(NOTICE)).toContain('Row two is locked');
  });

  test("the app's own stop still ends a submission", async () => {
    const { app, page, click } = await rows('redirect');
    await page.evaluate(
      `addEventListener('turbo:submit-start', ({ detail }) => (window.last = detail.formSubmission))`,
    );
    await click('#b1');
    await page.evaluate('last.stop()');
    await seeCount(page, '[aria-busy]', 0);
    await app.seeRefresh(page);
    await seeCount(page, NOTICE, 0);
  });

  test("a form's errors show in it although a later click was answered first", async () => {
    const like =
      '<form method="post" action="/like"><button id="like">Like</button></form><textarea></textarea>';
    const { app, page }: Awaited<ReturnType<typeof typing>> = await typing('redirect', 'Taken\n', {
      page: like,
      routes: { 'POST /like': [Redirect('/redirect'), () => (app.data.version += 1)] },
    });
    await page.click('#like');
    await see(page, 'h1', ['v2']);
    await page.locator('textarea').pressSequentially('Ni');
    await app.requests.next();
    await see(page, '.field-errors', ['Already there']);
    await expect.poll(() => app.count('GET /redirect')).toBe(3);
    await page.keyboard.type('ce');
    await seeValues(page, 'textarea, [name=title]', ['Nice', 'Taken']);
  });

  test('a refusal that comes after the user has left shows their text', async () => {
    const { app, page } = await typing('redirect', 'Taken\n', { page: '<a href="/">Home</a>' });
    await page.click('a');
    await seeCount(page, 'ul', 0);
    await app.requests.next();
    await see(page, NOTICE, ['Already there']);
    await seeValues(page, '.turbo-form-error textarea', ['Taken']);
  });
});

describe('a form that is redirected to a login page', () => {
  const FORM = `<form method="post" action="/essay"><textarea name="text"></textarea>
    <input type="checkbox" name="final"><button id="send">Send</button></form>`;
  const LOGIN = '<form method="post" action="/enter"><input type="password" name="secret"></form>';

  test.each([
    ['known by its path', '/login', FORM],
    ['known by its password field', '/anmelden', FORM],
    ['from a frame', '/login', `<turbo-frame id="f">${FORM}</turbo-frame>`],
  ])('%s has its input again after the login', async (_name, path, form) => {
    const saved: unknown[] = [];
    let isSignedIn = false;
    const app = await site({
      page: form,
      views: { login: LOGIN, anmelden: LOGIN },
      main: (nest) =>
        nest.use('/essay', (_: any, res: any, next: any) =>
          isSignedIn ? next() : res.redirect(303, path),
        ),
      routes: {
        'POST /enter': [Redirect('/'), () => void (isSignedIn = true)],
        'POST /essay': [Redirect('/'), ({ body }) => void saved.push(body)],
      },
    });
    const page = await open(app.url);
    await page.fill('textarea', 'An hour of work');
    await page.check('[name=final]');
    await page.click('#send');
    await page.fill('[name=secret]', 'hunter2');
    await page.reload();
    await page.press('[name=secret]', 'Enter');
    await seeValue(page, 'textarea', 'An hour of work');
    await app.seeRefresh(page, {});
    await page.click('#send');
    await seeValue(page, 'textarea', '');
    expect(saved).toEqual([{ text: 'An hour of work', final: 'on' }]);
    expect(await page.evaluate('sessionStorage.length')).toBe(0);
  });

  test.each([
    ['a logout', '/logout', '/login'],
    ['a save that leads to a page about logins', '/save', '/settings/sso'],
  ])('is not %s, whose input the next user must not get', async (_name, action, url) => {
    const app = await site({
      page: `<form method="post" action="${action}"><input name="text"></form>`,
      views: { login: `<h2>There</h2>${LOGIN}`, sso: '<h2>There</h2>' },
      routes: {
        [`POST ${action}`]: [Redirect(url), () => {}],
        'GET /settings/sso': [Render('sso'), () => {}],
      },
    });
    const page = await open(app.url);
    await page.fill('[name=text]', 'Private');
    await page.keyboard.press('Enter');
    await see(page, 'h2', ['There']);
    expect(await page.evaluate('sessionStorage.length')).toBe(0);
  });

  test('keeps its input through a login of two steps', async () => {
    const step = (action: string) =>
      `<form method="post" action="${action}"><input name="step"></form>`;
    const app = await site({
      page: FORM,
      views: { login: step('/name'), password: `<h2>Next</h2>${step('/enter')}` },
      routes: {
        'POST /essay': [Redirect('/login'), () => {}],
        'POST /name': [Redirect('/login/password'), () => {}],
        'GET /login/password': [Render('password'), () => {}],
        'POST /enter': [Redirect('/'), () => {}],
      },
    });
    const page = await open(app.url);
    await page.fill('textarea', 'An hour of work');
    await page.click('#send');
    await page.fill('[name=step]', 'ann');
    await page.keyboard.press('Enter');
    await see(page, 'h2', ['Next']);
    await page.press('[name=step]', 'Enter');
    await seeValue(page, 'textarea', 'An hour of work');
  });
});

test('a broadcast does not take the focus back to the field that the user has just left', async () => {
  const app = await site({ page: '<input id="one"><input id="two"><p id="p"></p>' });
  const page = await open(app.url);
  await seeConnected(page);
  await page.focus('#one');
  await page.evaluate(`addEventListener('turbo:before-stream-render', () => two.focus())`);
  await app.stream.append('p', 'news');
  await see(page, '#p', ['news']);
  await page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))');
  await seeCount(page, '#two:focus', 1);
});

test('every failure is shown, also of a button alone', async () => {
  const refuse = () => {
    throw new InvalidFormException({ base: 'Closed' });
  };
  const app = await site({
    page: `<%- turboMeta({ refresh: 'morph' }) %><form method="post" action="/"><button>Like</button></form>`,
    routes: { 'POST /': [refuse] },
  });
  const page = await open(app.url);
  await page.context().setOffline(true);
  await page.click('button');
  await see(page, NOTICE, ['The server could not be reached. Please try again.']);
  await page.context().setOffline(false);
  await page.click('form button');
  await expect.poll(() => page.innerText('body')).toContain('Closed');
  await seeCount(page, NOTICE, 0);
});
