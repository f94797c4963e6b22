import { readFileSync } from 'node:fs';
import { Render } from '@nestjs/common';
import { InvalidFormException, TurboStream } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { boardSite } from '../browser/board-site.js';
import { listSite } from '../browser/list-site.js';
import { site, type SiteSetup } from '../browser/site.js';
import { useWebKit } from '../support/webkit.js';

const { goto, see, click, type, evaluate, pointer } = useWebKit();
const seeConnected = () => see('[connected]:not([stale])', ['']);

async function visit(setup: SiteSetup) {
  const app = await site(setup);
  await goto(app.url);
  await seeConnected();
  return app;
}

test.each(['websocket', 'sse'])('over %s, a page gets what it has missed', async (transport) => {
  const index = `<%- turboStreamFrom('s', { transport: '${transport}' }) %><p id="p"></p>`;
  const app = await visit({ views: { index } });
  await app.stream.append('p', 'live');
  await see('#p', ['live']);
  app.proxy.cutLive();
  await app.stream.append('p', ' missed');
  await see('#p', ['live missed']);
});

test('a refresh keeps the text and the focus of a field', async () => {
  const app = await visit({ page: '<form><input name="text"></form>' });
  await type('input', 'typed');
  await app.change({});
  await see('h1, input:focus', ['v2', 'typed']);
});

test('what a script has changed while the page was parsed outlasts a repair', async () => {
  const app = await visit({
    page: `<ul><li>removed</li><li>server's</li><li>v<%= data.version %></li></ul><script>{
      const list = document.querySelector('ul');
      list.firstChild.remove();
      list.firstChild.firstChild.data = 'changed';
      list.className = 'ready';
      list.insertAdjacentHTML('beforeend', '<li>added</li>');
    }</script>`,
  });
  app.data.version++;
  await app.restart();
  await see('.ready li', ['changed', 'v2', 'added']);
});

test('tom-select keeps a choice through a refresh, and still works', async () => {
  const script = readFileSync('node_modules/tom-select/dist/js/tom-select.complete.min.js');
  const app = await visit({
    page: `<form><select name="color"><option>red</option><option>green</option><option>blue</option></select></form>
      <script src="/widget.js"></script><script>new TomSelect('select')</script>`,
    main: (nest) =>
      nest.use('/widget.js', (_request: unknown, response: any) =>
        response.type('js').send(script),
      ),
  });
  for (const [index, color] of ['green', 'blue'].entries()) {
    await click('.ts-control');
    await see(`.dropdown-active .option[data-value=${color}]`, [color]);
    await click(`.option[data-value=${color}]`);
    await app.change();
    await see('h1, select, .ts-control .item', [`v${index + 2}`, color, color]);
  }
});

test('a form keeps its text through a 500 and a 422', async () => {
  const errors = [new Error('down'), new InvalidFormException({ title: 'Taken' })];
  await visit({
    page: `<% const f = turboForm(null, { action: '/' }) %><%- f.open() %><%- f.input('title') %>
      <%- f.errors('title') %><button id="send">Send</button><%- f.close() %>`,
    routes: {
      'POST /': [
        Render('index'),
        TurboStream({ invalid: { view: 'index' } }),
        () => Promise.reject(errors.shift()),
      ],
    },
  });
  await type('[name=title]', 'typed');
  await click('#send');
  await see('.turbo-form-error button', ['Close']);
  await click('#send');
  await see('[aria-invalid=true]:focus, .turbo-form-error', ['typed']);
});

test('Back shows what was broadcast meanwhile', async () => {
  const app = await visit({
    page: '<p id="p"></p><a href="/other">Other</a>',
    views: { other: '<h1>Other</h1>' },
  });
  await click('a');
  await see('h1', ['Other']);
  await app.stream.append('p', 'meanwhile');
  await evaluate('history.back()');
  await see('#p', ['meanwhile']);
  expect(app.count('GET /')).toBe(1);
});

test('entries show at once, and a refused one is taken back', async () => {
  const app = await listSite({
    fields: `<%- form.input('title') %>
      <%- form.optimistic('append', 'items', include('item', { title: form.entered('title') })) %>`,
  });
  await goto(`${app.url}/redirect`);
  await evaluate(`import('/turbo/actions.js?v=2').then(() => true)`);
  for (const text of ['Tea', 'Secret']) await type('[name=title]', `${text}\uE007`);
  await see('[data-turbo-pending], [name=title]', ['Tea', 'Secret', '']);
  app.requests.open();
  await see('li:not([data-turbo-pending]), [name=title]', ['Tea', 'Secret']);
  await see('[data-turbo-pending]', []);
});

test('a card is dragged to another list, through an update', async () => {
  const app = await boardSite();
  await goto(app.url);
  await see('#a[tabindex]', ['a']);
  await seeConnected();
  await pointer('#a', 'pointerDown');
  await pointer('#later');
  await see('#later li[id]', ['a']);
  await app.change();
  await see('h1', ['v2']);
  await pointer('#later', 'pointerUp');
  await see('#later [data-turbo-pending]', ['a']);
  app.requests.open();
  await see('#later li:not([data-turbo-pending])', ['a']);
  expect(app.lists.later).toEqual(['a']);
});
