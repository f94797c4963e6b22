import { Render } from '@nestjs/common';
import { turbo, type TurboBuilder, TurboStream } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { gate } from '../support/app.js';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { site } from './site.js';

const open = useBrowser();
const PAGE = `<main id="main"><p id="status">idle</p><div id="list"></div></main><i id="end"></i>
  <form method="post" action="/"><button>Go</button></form>`;
const row = (id: string) => ({ html: `<p id="${id}">${id}</p>` });

/** Holds an answer back after its handler is done, as a slow network does. */
function slowAnswers() {
  const [reached, release] = [gate(), gate()];
  const main = (app: any) =>
    app.use((request: any, response: any, next: () => void) => {
      const end = response.end.bind(response);
      if (request.method === 'POST')
        response.end = (html: string) => (reached.open(), release.opened.then(() => end(html)));
      next();
    });
  return { main, reached: reached.opened, release: release.open };
}

const OWN: Record<string, TurboBuilder> = {
  'an update': turbo.update('status', 'queued'),
  'a replace': turbo.replace('status', { html: '<p id="status" class="busy">queued</p>' }),
  'an append': turbo.append('list', row('mine')),
  'a prepend without an id': turbo.prepend('list', 'mine'),
  'two that build on each other': turbo.append('list', row('mine')).append('mine', '+'),
};
const LATER = [
  turbo.append('list', row('theirs')).prepend('list', row('first')),
  turbo.append('mine', ' one').after('mine', row('next')).after('status', row('beside')),
  turbo.append('next', ' two').update('status', 'done').append('status', '!'),
];

test.each(Object.keys(OWN))(
  'a late answer with %s ends as a page that only watched',
  async (name) => {
    const { main, reached, release } = slowAnswers();
    const app = await site({
      main,
      page: PAGE,
      routes: { 'POST /': [TurboStream({ broadcast: 's' }), () => OWN[name]] },
    });
    const [sender, watcher] = [await open(app.url), await open(app.url)];
    await sender.click('button');
    await reached;
    for (const streams of LATER) await app.stream.send(streams);
    // Live updates go on while the answer is missing.
    for (const page of [sender, watcher]) await see(page, '#status', ['done!']);
    release();
    await seeCount(sender, 'form[aria-busy]', 0);
    await expect.poll(() => sender.innerHTML('main')).toBe(await watcher.innerHTML('main'));
  },
);

test("a late answer does not undo what has replaced its target, and keeps what is the sender's alone", async () => {
  const { main, reached, release } = slowAnswers();
  const answer = turbo
    .update('status', 'queued')
    .append('list', row('mine'))
    .update('end', 'Thanks');
  const app = await site({ main, page: PAGE, routes: { 'POST /': [TurboStream(), () => answer] } });
  const page = await open(app.url);
  await seeConnected(page);
  await page.click('button');
  await reached;
  await app.stream.update('main', { html: '<p id="status">done</p><div id="list"></div>' });
  await see(page, '#status', ['done']);
  release();
  await see(page, '#main, #end', ['done', 'Thanks']);
});

test("the sender's own version of a row takes the place of the one that the others got", async () => {
  const proceed = gate();
  const app = await site({
    page: PAGE,
    routes: {
      'POST /': [
        TurboStream(),
        async (request, broadcaster) => {
          await broadcaster.to('s').except(request).append('list', 'Ann ');
          await broadcaster.to('s').append('list', 'Bob');
          await proceed.opened;
          return turbo.append('list', 'You ');
        },
      ],
    },
  });
  const page = await open(app.url);
  await page.click('button');
  await see(page, '#list', ['Bob']);
  proceed.open();
  await see(page, '#list', ['You Bob']);
});

test('an answer that overtakes earlier broadcasts ends up behind them', async () => {
  const answer = turbo.append('list', 'mine ').update('status', 'mine');
  const app = await site({
    page: PAGE,
    routes: { 'POST /': [TurboStream({ broadcast: 's' }), () => answer] },
  });
  const page = await open(app.url);
  await seeConnected(page);
  app.proxy.latency.live = 1000;
  await app.stream.send(turbo.append('list', 'earlier ').update('status', 'earlier'));
  await page.click('button');
  await see(page, '#status', ['mine']);
  await app.stream.append('list', 'later');
  await see(page, '#status, #list', ['mine', 'earlier mine later']);
});

test("a handler's answer comes after the progress that it has broadcast", async () => {
  const app = await site({
    page: PAGE,
    routes: {
      'POST /': [
        TurboStream(),
        async (_request, broadcaster) => {
          await broadcaster.to('s').update('status', '90%');
          return turbo.update('status', 'Done');
        },
      ],
    },
  });
  const page = await open(app.url);
  await seeConnected(page);
  app.proxy.latency.live = 500;
  await page.click('button');
  await see(page, '#status', ['Done']);
  await app.stream.update('end', 'end');
  await see(page, '#status, #end', ['Done', 'end']);
});

test('a source in an answer gets what its stream had before the answer was done', async () => {
  const app = await site({
    page: PAGE,
    views: { bubble: `<p id="bubble"></p><%- turboStreamFrom('reply') %>` },
    routes: {
      'POST /': [
        TurboStream({ action: 'append', target: 'list', view: 'bubble' }),
        (_request, broadcaster) => broadcaster.to('reply').append('bubble', 'First'),
      ],
    },
  });
  const page = await open(app.url);
  await seeConnected(page);
  await page.click('button');
  await see(page, '#bubble', ['First']);
});

const NOTES = '<p class="notes"><%= data.notes.join("") %></p>';
const notes = () => ({ notes: [] as string[] });
const add = ({ data, stream }: any, note: string) => (
  data.notes.push(note),
  stream.appendAll('.notes', note)
);

test('a frame that is ahead of the connection gets nothing twice', async () => {
  const app = await site({
    data: notes(),
    page: `${NOTES}<turbo-frame id="f"><a href="/frame">Go</a></turbo-frame>`,
    views: { frame: `<turbo-frame id="f">${NOTES}</turbo-frame>` },
  });
  const page = await open(app.url);
  await seeConnected(page);
  app.proxy.latency.live = 700;
  await add(app, 'a');
  await page.click('a');
  await add(app, 'b');
  await see(page, '.notes', ['ab', 'ab']);
});

test.each(['inside', 'outside'])(
  'with the source %s a permanent element, both sides get each message once',
  async (where) => {
    const source = (place: string) => (place === where ? "<%- turboStreamFrom('s') %>" : '');
    let during = async () => {};
    const app = await site({
      data: notes(),
      views: {
        index: `${source('outside')}<div id="kept" data-turbo-permanent>${source('inside')}${NOTES}</div>
        <p class="notes"><%= notes %></p><a href="/?n=2">Next</a><b><%= n %></b>`,
      },
      routes: {
        'GET /': [
          Render('index'),
          async ({ query }) => {
            const locals = { notes: app.data.notes.join(''), n: query.n };
            await during();
            return locals;
          },
        ],
      },
    });
    const page = await open(app.url);
    during = async () => {
      await add(app, 'a');
      await see(page, '.notes', ['a', 'a']);
    };
    await page.click('a');
    await see(page, 'b', ['2']);
    await add(app, 'b');
    await see(page, '.notes', ['ab', 'ab']);
    await page.evaluate(() => history.back());
    await see(page, 'b', ['']);
    await add(app, 'c');
    await see(page, '.notes', ['abc', 'abc']);
  },
);

test("Back after a frame's visit doubles nothing", async () => {
  const answer = gate<object>();
  const app = await site({
    data: notes(),
    page: `<turbo-frame id="f" data-turbo-action="advance">${NOTES}<a href="/next">Go</a></turbo-frame>`,
    views: { next: '<turbo-frame id="f"><b>next</b></turbo-frame>' },
    routes: { 'GET /next': [Render('next'), () => answer.opened] },
  });
  const page = await open(app.url);
  await page.evaluate(() =>
    addEventListener('turbo:load', () => (document.documentElement.id = 'loaded')),
  );
  await page.click('a');
  await add(app, 'a');
  await see(page, '.notes', ['a']);
  answer.open({});
  await see(page, '#loaded b', ['next']);
  await page.evaluate(() => history.back());
  await add(app, 'b');
  await see(page, '.notes', ['ab']);
});
