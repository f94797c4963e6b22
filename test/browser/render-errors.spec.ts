import { expect, test } from 'vitest';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { site } from './site.js';

const open = useBrowser();
const PAGE = `<p id="p"><%= data.text %></p><turbo-frame id="f" src="/frame"></turbo-frame>`;

async function start() {
  const app = await site({
    page: PAGE,
    views: { frame: '<turbo-frame id="f"><b>v<%= data.version %></b></turbo-frame>' },
  });
  const page = await open(app.url, { mayFailToRender: true });
  await seeConnected(page);
  await see(page, '#f[complete] b', ['v1']);
  await page.evaluate(`window.errors = [];
    addEventListener('turbo-live:render-error', ({ detail }) => errors.push(detail.error.message))`);
  return { app, page };
}

test.each(['turbo:before-render', 'turbo:before-frame-render', 'turbo:before-stream-render'])(
  'a page whose own render for %s throws is repaired, and stays live',
  async (name) => {
    const { app, page } = await start();
    await page.evaluate(`addEventListener('${name}', ({ detail }) => {
      detail.render = () => { throw new Error('broken') };
    }, { once: true })`);
    await app.change();
    await see(page, 'h1, b', ['v2', 'v2']);
    await seeCount(page, '[connected]:not([stale])', 1);
    await app.stream.update('p', (app.data.text = 'later'));
    await see(page, '#p', ['later']);
    expect(await page.evaluate('errors')).toEqual(['broken']);
  },
);

test('an own render that throws is also reported for a stream that the app gives to Turbo', async () => {
  const { app, page } = await start();
  app.data.text = 'saved';
  await page.evaluate(`addEventListener('turbo:before-stream-render', ({ detail }) => {
      detail.render = () => { throw new Error('broken') };
    }, { once: true });
    Turbo.renderStreamMessage('<turbo-stream action="update" target="p"><template>saved</template></turbo-stream>')`);
  await see(page, '#p', ['saved']);
  expect(await page.evaluate('errors')).toEqual(['broken']);
});

test('while every render throws the page is stale, and still gets broadcasts', async () => {
  const { app, page } = await start();
  await page.evaluate(`window.breaks = ({ detail }) => (detail.render = () => Promise.reject(new Error('broken')));
    addEventListener('turbo:before-render', breaks)`);
  await app.change();
  await expect.poll(() => page.evaluate('errors.length')).toBeGreaterThan(3);
  await app.stream.update('p', (app.data.text = 'later'));
  await see(page, '#p, h1', ['v1', 'later']);
  await seeCount(page, '[connected][stale]', 1);
  await page.evaluate(`removeEventListener('turbo:before-render', breaks)`);
  await app.seeRefresh(page);
  await seeCount(page, '[connected]:not([stale])', 1);
});

test('an unknown action or a wrong selector is no reason for a repair', async () => {
  const { app, page } = await start();
  await page.evaluate(`Turbo.connectStreamSource((window.source = new EventTarget()));
    source.dispatchEvent(new MessageEvent('message', { data:
      '<turbo-stream action="nope"></turbo-stream><turbo-stream action="remove" targets="["></turbo-stream>' }))`);
  await app.stream.update('p', 'later');
  await see(page, '#p', ['later']);
  expect(await page.evaluate('errors')).toEqual([]);
});

test('a merge in which the id of the focused field passes to a heading is no error', async () => {
  const app = await site({
    page: '<% if (data.version > 1) { %><h2 id="t">Closed</h2><% } else { %><input id="t"><% } %>',
  });
  const page = await open(app.url, { mayFailToRender: true });
  await page.click('#t');
  await app.seeRefresh(page);
  await see(page, '#t', ['Closed']);
  await seeCount(page, '[connected]:not([stale])', 1);
});

test('a refresh in which Turbo itself throws is tried again', async () => {
  const app = await site();
  const page = await open('about:blank', { mayFailToRender: true });
  await page.clock.install();
  await page.goto(app.url);
  await seeConnected(page);
  // Turbo calls this before it hands the new body to any render function.
  await page.evaluate(`document.adoptNode = () => { delete document.adoptNode; throw new Error('broken') };
  addEventListener('unhandledrejection', (event) => {
    event.preventDefault();
    window.reason = event.reason.message;
  })`);
  await app.change({ method: 'replace' });
  await expect.poll(() => page.evaluate('window.reason')).toBe('broken');
  await page.clock.fastForward(15_000);
  await app.seeCurrent(page);
  await seeCount(page, '[connected]:not([stale])', 1);
});

test('a frame that keeps failing does not hold up the refreshes of its page', async () => {
  const { app, page } = await start();
  await page.route('**/frame', (route) => route.fulfill({ status: 500 }));
  // With a pause that doubles after each failure, these would take minutes.
  for (let count = 0; count < 7; count++) await app.seeRefresh(page);
  await see(page, '[stale], b', ['', 'v1']);
  await page.unrouteAll();
  await app.seeRefresh(page);
  await see(page, '[stale], b', [`v${app.data.version}`]);
});
