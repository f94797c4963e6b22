import { expect, test } from 'vitest';
import { gate } from '../support/app.js';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { LIST, notesApp, SOURCE } from './notes-app.js';

const open = useBrowser();
const form = (note: string) =>
  `<form method="post" action="/?note=${note}"><button id="${note}">Post</button></form>`;

test('Back and Forward get what was missed, once, without a fetch', async () => {
  const { url, state, add, broadcaster } = await notesApp();
  const page = await open(url);
  await add('one');
  await see(page, 'li', ['one']);
  await page.click('a');
  await see(page, 'h1', ['Other']);
  await expect.poll(() => broadcaster.stats().connections).toBe(0);
  for (const note of ['two', 'three']) {
    await add(note);
    await page.goBack();
    await see(page, 'li', state.notes);
    await page.goForward();
    await see(page, 'h1', ['Other']);
  }
  expect(state.renders).toBe(2);
});

test('a broadcast during a cached preview shows once in the real page', async () => {
  const { url, state, add } = await notesApp();
  const page = await open(url);
  await page.click('a');
  await see(page, 'h1', ['Other']);
  await add('one');
  const answer = gate();
  state.hold = () => answer.opened;
  await page.click('a');
  await seeCount(page, '[data-turbo-preview] .notes', 1);
  await expect.poll(() => state.renders).toBe(3);
  await add('two');
  answer.open();
  await seeConnected(page);
  await add('three');
  await see(page, 'li', ['one', 'two', 'three']);
});

test('visits, Back and morphs in a steady run of broadcasts lose and double nothing', async () => {
  const main = `${SOURCE}${LIST}<a href="/?to=<%= Math.random() %>">Next</a>`;
  const { url, state, add, broadcaster } = await notesApp({ views: { main } });
  const page = await open(url);
  const timer = setInterval(() => void add(`${state.notes.length}`), 10);
  try {
    for (let step = 0; step < 12; step++) {
      const loaded = page.evaluate(
        () => new Promise<void>((done) => addEventListener('turbo:load', () => done())),
      );
      await seeConnected(page);
      if (step % 4 < 2) await page.dispatchEvent('a', 'click');
      else if (step % 4 === 2) await page.goBack();
      else await broadcaster.to('notes').refresh({ method: 'morph' });
      await loaded;
      const count = state.notes.length;
      await expect
        .poll(async () => (await page.locator('li').allTextContents()).slice(0, count))
        .toEqual(state.notes.slice(0, count));
    }
  } finally {
    clearInterval(timer);
  }
  await see(page, 'li', state.notes);
});

test('a morph that changes the token moves the page to the other stream', async () => {
  const main = `<%- turboStreamFrom(notes.length ? 'second' : 'notes') %>${LIST}`;
  const { url, state, broadcaster } = await notesApp({ views: { main } });
  const page = await open(url);
  state.notes.push('one');
  state.hold = () => broadcaster.to('second').appendAll('.notes', { html: '<li>two</li>' });
  await broadcaster.to('notes').refresh({ method: 'morph' });
  await see(page, 'li', ['one', 'two']);
  await expect.poll(() => broadcaster.stats()).toMatchObject({ connections: 1, streams: 1 });
});

test("a frame with its own source catches up, and the page's list gets nothing twice", async () => {
  const { url, state, add } = await notesApp({
    views: {
      main: `${SOURCE}<main>${LIST}</main><turbo-frame id="f"><a href="/?view=frame">Load</a></turbo-frame>`,
      frame: `<turbo-frame id="f">${SOURCE}${LIST}</turbo-frame>`,
    },
  });
  const page = await open(url);
  state.hold = async () => {
    await add('during');
    await see(page, 'main li', ['during']);
  };
  await page.click('a');
  await seeConnected(page, 2);
  await add('after');
  for (const list of ['main li', '#f li']) await see(page, list, ['during', 'after']);
});

test('a broadcast that replaces its own source does not repeat', async () => {
  const box = `<div id="box">${SOURCE}<p><%= locals.n %></p></div>`;
  const { url, broadcaster } = await notesApp({ views: { box, main: `${box}${LIST}` } });
  const page = await open(url);
  const stream = broadcaster.to('notes');
  for (const n of [1, 2, 3]) {
    void stream.replace('box', { view: 'box', locals: { n, transport: undefined } });
    void stream.appendAll('.notes', { html: `<li>${n}</li>` });
  }
  await see(page, 'li', ['1', '2', '3']);
  await see(page, 'p', ['3']);
});

test('a restored page gets the broadcast that another page got as its answer', async () => {
  const { url, add } = await notesApp({ views: { other: `${SOURCE}${LIST}${form('posted')}` } });
  const page = await open(url);
  await page.click('a');
  await page.click('#posted');
  await see(page, 'li', ['posted']);
  await add('after');
  await see(page, 'li', ['posted', 'after']);
  await page.goBack();
  await seeCount(page, 'a', 1);
  await see(page, 'li', ['posted', 'after']);
});

test('a page takes the broadcast when the response never comes', async () => {
  const reached = gate();
  const { url, add } = await notesApp({
    views: { main: `${SOURCE}${LIST}${form('first')}${form('second')}` },
    main: (app) =>
      app.use((request: any, response: any, next: any) => {
        if (request.query.note === 'first') response.end = () => reached.open();
        next();
      }),
  });
  const page = await open(url);
  await page.click('#first');
  await reached.opened;
  await page.click('#second');
  await seeCount(page, 'li', 2);
  await add('third');
  await expect
    .poll(async () => (await page.locator('li').allTextContents()).toSorted())
    .toEqual(['first', 'second', 'third']);
});

test("a frame without a source gets the page's broadcasts from during its request", async () => {
  const { url, state, add } = await notesApp({
    views: {
      main: `${SOURCE}<main>${LIST}</main><turbo-frame id="f"><a href="/?view=frame">Load</a></turbo-frame>`,
      frame: `<turbo-frame id="f">${LIST}</turbo-frame>`,
    },
  });
  const page = await open(url);
  await add('before');
  await see(page, 'main li', ['before']);
  state.hold = async () => {
    await add('during');
    await see(page, 'main li', ['before', 'during']);
  };
  await page.click('a');
  await seeCount(page, '#f ul', 1);
  await add('after');
  for (const list of ['main li', '#f li']) await see(page, list, ['before', 'during', 'after']);
});

test('a form sent from a preview leaves the page live', async () => {
  const { url, state, add } = await notesApp({
    views: { main: `${SOURCE}${LIST}${form('mine')}<a href="/?view=other">Other</a>` },
  });
  const page = await open(url);
  await page.click('a');
  await see(page, 'h1', ['Other']);
  state.hold = () => gate().opened;
  await page.click('a');
  await seeCount(page, '[data-turbo-preview] .notes', 1);
  await page.click('#mine');
  await see(page, 'li', ['mine']);
  await add('theirs');
  await see(page, 'li', ['mine', 'theirs']);
});

test('a broadcast may hold a permanent element with a source', async () => {
  const box = `<div id="box"><p><%= locals.n %></p><div id="kept" data-turbo-permanent><%- turboStreamFrom('other') %></div></div>`;
  const { url, broadcaster, add } = await notesApp({
    views: { box, main: `${SOURCE}${box}${LIST}` },
  });
  const page = await open(url);
  await seeConnected(page, 2);
  await broadcaster.to('notes').replace('box', { view: 'box', locals: { n: 1 } });
  await add('after');
  await see(page, 'p, li', ['1', 'after']);
});
