import { ForbiddenException, HttpCode } from '@nestjs/common';
import helmet from 'helmet';
import { expect, test } from 'vitest';
import { see, seeCount, useBrowser } from '../support/browser.js';
import { seeValues, turnstile, watchFrames } from './list-site.js';
import { site, type SiteSetup } from './site.js';

const open = useBrowser();
const DAYS = '#week > div';

async function calendar(more = '', main?: SiteSetup['main']) {
  const data = { mon: ['call', 'walk'], tue: [] as string[] };
  const [requests, bodies] = [turnstile(), [] as any[]];
  const day = (name: string) =>
    `<div id="${name}"><% for (const id of data.${name}) { %><p id="<%= id %>"><%= id %> </p><% } %></div>`;
  const app = await site({
    data,
    main,
    page: `<section id="week">${day('mon')}${day('tue')}<b id="count">1</b><input id="draft"><input type="checkbox" id="box">${more}</section>`,
    routes: {
      'PATCH /:id': [
        HttpCode(204),
        async ({ params, body }) => {
          bodies.push(body);
          await requests.pass();
          if (params.id !== 'call') throw new ForbiddenException('No');
          data.tue.push(data.mon.shift()!);
        },
      ],
    },
  });
  const page = await open(app.url);
  await page.evaluate(`import('/turbo/client.js').then(({ send }) => {
    window.results = [];
    window.save = (id, body) => void send('/' + id, { method: 'patch', body, pending: week }).then((result) => results.push(result));
  })`);
  const seeResults = (results: object[]) =>
    expect.poll(() => page.evaluate('results')).toEqual(results);
  return { app, page, data, requests, bodies, seeResults };
}

test('a refusal takes back moves, texts, attributes and new elements, but not unsaved input', async () => {
  const { app, page, data, requests, seeResults } = await calendar();
  const before = await page.innerHTML('#week');
  await page.fill('#draft', 'lunch');
  await page.check('#box');
  await page.evaluate(
    `tue.append(walk, document.createElement('hr')); call.remove(); count.textContent = 2; mon.className = 'x'; save('walk')`,
  );
  await seeCount(page, '#week[data-turbo-pending]', 1);
  data.mon.push('rest');
  await app.seeRefresh(page, {});
  await see(page, `${DAYS}, #count, .x, #week hr`, ['rest', 'walk', '', '2']);
  data.mon.pop();
  await requests.next();
  await seeResults([{ ok: false, status: 403 }]);
  expect(await page.innerHTML('#week')).toBe(before);
  await seeValues(page, '#draft, :checked', ['lunch']);
  await see(page, '.turbo-form-error p', [expect.stringContaining('No')]);
});

test('of two that are under way, only the refused one is taken back', async () => {
  const { page, requests, seeResults } = await calendar();
  await page.evaluate(`tue.append(walk); save('walk')`);
  await requests.seeWaiting(1);
  await page.evaluate(`tue.append(call); save('call')`);
  await requests.seeWaiting(2);
  await requests.next();
  await see(page, DAYS, ['walk', 'call']);
  await requests.next();
  await seeResults([
    { ok: false, status: 403 },
    { ok: true, status: 204 },
  ]);
  await see(page, `${DAYS}, [data-turbo-pending]`, ['walk', 'call']);
  await seeCount(page, 'form', 0);
});

test('what the server removes meanwhile does not come back, and what it adds shows once', async () => {
  const { app, page, data } = await calendar();
  await page.evaluate(
    `tue.append(walk); mon.insertAdjacentHTML('beforeend', '<p>rest </p>'); save('walk')`,
  );
  await seeCount(page, '[data-turbo-pending]', 1);
  data.mon.splice(1, 1, 'rest');
  await app.seeRefresh(page);
  await see(page, DAYS, ['call rest', '']);
});

test('a widget that has drawn its own content draws it again', async () => {
  const { page, requests, seeResults } =
    await calendar(`<x-grid></x-grid><script>customElements.define('x-grid',
    class extends HTMLElement { connectedCallback() { this.innerHTML ||= '<i>as stored</i>' } })</script>`);
  await page.evaluate(`document.querySelector('i').textContent = 'moved'; save('walk')`);
  await requests.seeWaiting(1);
  await see(page, 'i', ['moved']);
  await requests.next();
  await seeResults([{ ok: false, status: 403 }]);
  await see(page, 'i', ['as stored']);
});

test('two in one go are both sent in order, with nested fields, and a wrong method is named', async () => {
  const { page, requests, bodies } = await calendar();
  requests.open();
  await page.evaluate(
    `save('walk', { at: { day: 2 }, tags: ['a'], none: null }); save('walk', new URLSearchParams('n=2'))`,
  );
  await expect
    .poll(() => bodies)
    .toEqual([{ at: { day: '2' }, tags: ['a'], none: '' }, { n: '2' }]);
  await expect(
    page.evaluate(`import('/turbo/client.js').then(({ send }) => send('/', { method: 'get' }))`),
  ).rejects.toThrow('but got "get"');
});

test('content that a script has rewritten shows alone, also over the result of an earlier call', async () => {
  const { app, page, data, requests } = await calendar();
  await page.evaluate(`tue.textContent = 'one'; save('call')`);
  await requests.seeWaiting(1);
  await page.evaluate(`tue.textContent = 'two'; save('walk')`);
  await requests.seeWaiting(2);
  const frames = await watchFrames(page, '#tue');
  await requests.next();
  await expect.poll(() => data.tue).toEqual(['call']);
  await app.seeRefresh(page);
  expect(await frames()).toEqual(['two']);
});

test('a style shows under a strict Content Security Policy', async () => {
  const { page, requests, seeResults } = await calendar('', (nest) =>
    nest.use(helmet({ contentSecurityPolicy: { directives: { styleSrc: "'self'" } } })),
  );
  await page.evaluate(`walk.style.order = 3; save('walk')`);
  await requests.seeWaiting(1);
  expect(await page.evaluate('getComputedStyle(walk).order')).toBe('3');
  await requests.next();
  await seeResults([{ ok: false, status: 403 }]);
  await seeCount(page, '#week [style]', 0);
});

test('a call is made although the page has been replaced while the script was loading', async () => {
  const { app, page, requests, seeResults } = await calendar();
  const scripts = turnstile();
  await page.route(/actions\.js/, async (route) => (await scripts.pass(), route.continue()));
  requests.open();
  await page.evaluate(`tue.append(call); save('call')`);
  await app.seeRefresh(page, {});
  await scripts.next();
  await seeResults([{ ok: true, status: 204 }]);
  await see(page, DAYS, ['walk', 'call']);
});
