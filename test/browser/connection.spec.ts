import { TurboSubscription } from 'nestjs-hotwire';
import { describe, expect, test } from 'vitest';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { LIST, notesApp, SOURCE } from './notes-app.js';

const open = useBrowser();

describe.each(['websocket', 'sse'])('the element over %s', (transport) => {
  const path = `/?transport=${transport}`;

  test('a broadcast during a slow handler arrives', async () => {
    const { url, state, add } = await notesApp();
    state.hold = () => add('during');
    const page = await open(url + path);
    await add('after');
    await see(page, 'li', ['during', 'after']);
    expect(state.renders).toBe(1);
  });

  test('offline and back, with its state shown', async () => {
    const { url, proxy, state, add } = await notesApp();
    const page = await open(url + path);
    await add('one');
    await see(page, 'li', ['one']);
    await page.evaluate(() => {
      for (const name of ['connect', 'disconnect']) {
        addEventListener(`turbo-live:${name}`, () => (document.title += `[${name}]`));
      }
    });
    await page.context().setOffline(true);
    proxy.cut();
    await seeCount(page, '[reconnecting]:not([connected])', 1);
    await add('two');
    await add('three');
    await page.context().setOffline(false);
    await see(page, 'li', ['one', 'two', 'three']);
    expect([await page.title(), state.renders]).toEqual(['[disconnect][connect]', 1]);
  });

  test("it comes back after a proxy's 503", async () => {
    const { url, proxy, add } = await notesApp();
    const page = await open(url + path);
    await seeConnected(page);
    proxy.refuse = /^GET/;
    proxy.cut();
    await add('missed');
    await expect.poll(() => proxy.refusals).toBeGreaterThan(1);
    proxy.refuse = undefined;
    await see(page, 'li', ['missed']);
  });

  test('it notices a connection that has gone silent', async () => {
    const { url, proxy, add } = await notesApp({ options: { heartbeat: 300 } });
    const page = await open(url + path);
    await seeConnected(page);
    proxy.silence((live) => live);
    await add('missed');
    await see(page, 'li', ['missed']);
  });

  test.each(['s', undefined])(
    'after a restart with the secret %j, the page refreshes once',
    async (secret) => {
      const old = await notesApp({ options: { secret } });
      const page = await open(old.url + path);
      await seeConnected(page);
      await old.close();
      const fresh = await notesApp({ options: { secret } }, old.state);
      await fresh.add('while down');
      old.proxy.target = fresh.port;
      await see(page, 'li', ['while down']);
      await seeConnected(page);
      await fresh.add('live');
      await see(page, 'li', ['while down', 'live']);
      await seeCount(page, '[stale]', 0);
      expect(old.state.renders).toBe(2);
    },
  );

  test('twelve streams share one connection, and the page can still post a form', async () => {
    const main = `<% for (let n = 1; n < 12; n++) { %><%- turboStreamFrom(n, { transport }) %><% } %>${SOURCE}${LIST}
      <form method="post" action="/?note=posted"><button>Post</button></form>`;
    const { url, broadcaster } = await notesApp({ views: { main } });
    const page = await open(url + path);
    await seeConnected(page, 12);
    await page.click('button');
    await see(page, 'li', ['posted']);
    await broadcaster.to(11).appendAll('.notes', { html: '<li>last</li>' });
    await see(page, 'li', ['posted', 'last']);
    expect(broadcaster.stats()).toMatchObject({ connections: 1, subscriptions: 12 });
  });

  test('a refused stream does not stop the others, and one that failed is tried again', async () => {
    let tries = 0;
    class Rules {
      @TurboSubscription('closed') closed() {
        return false;
      }
      @TurboSubscription('flaky') flaky() {
        if (++tries === 1) throw new Error('down');
        return true;
      }
    }
    const main = `<%- turboStreamFrom('closed') %><%- turboStreamFrom('flaky') %>${SOURCE}${LIST}`;
    const { url, state, add } = await notesApp({ views: { main }, providers: [Rules] });
    const page = await open(url + path);
    await add('one');
    await seeConnected(page, 2);
    await seeCount(page, '[refused=denied]', 1);
    await see(page, 'li', ['one']);
    expect(state.renders).toBe(1);
  });
});

test('messages keep their order when the tab is hidden between them', async () => {
  const { url, add } = await notesApp();
  const page = await open(url);
  await add('one');
  await see(page, 'li', ['one']);
  // A hidden tab gets no animation frames, and Turbo uses timers there.
  await page.evaluate(() => {
    const frames: FrameRequestCallback[] = [];
    const real = requestAnimationFrame.bind(window);
    const hide = (hidden: boolean) =>
      Object.defineProperties(document, {
        hidden: { value: hidden, configurable: true },
        visibilityState: { value: hidden ? 'hidden' : 'visible', configurable: true },
      });
    window.requestAnimationFrame = (callback) => (
      queueMicrotask(() => hide(true)),
      frames.push(callback)
    );
    (window as any).show = () => frames.forEach((callback) => real(callback));
  });
  await add('two');
  await expect.poll(() => page.evaluate(() => document.hidden)).toBe(true);
  await add('three');
  await page.evaluate(() => (window as any).show());
  await add('four');
  await see(page, 'li', ['one', 'two', 'three', 'four']);
});

test('it falls back to SSE when a WebSocket cannot get through', async () => {
  const { url, proxy, add } = await notesApp();
  proxy.refuse = /upgrade: websocket/i;
  const page = await open(url);
  await add('one');
  await see(page, 'li', ['one']);
  expect(proxy.refusals).toBe(1);
});

test.each(['online', 'visibilitychange'])(
  'it tries at once on %s, with its timers stopped',
  async (event) => {
    const { url, proxy, add } = await notesApp();
    const page = await open(url);
    await seeConnected(page);
    await page.evaluate(() => void (window.setTimeout = (() => 0) as any));
    proxy.cut();
    await seeConnected(page, 0);
    await add('missed');
    await page.evaluate(
      (name) => document.dispatchEvent(new Event(name, { bubbles: true })),
      event,
    );
    await see(page, 'li', ['missed']);
  },
);

test('text looks the same over HTTP, SSE and WebSocket, with any element', async () => {
  const text = '\n one\r\n\r\n  two\rdata: "three" \'😀\' <b> &amp; שלום 你好\u2028\n';
  const own = (src: string) => `<turbo-stream-source src="${src}"></turbo-stream-source>${LIST}`;
  const { url, broadcaster } = await notesApp({
    options: { publicStreams: ['notes'] },
    views: {
      rows: '<pre>[<%= notes[0] %>]</pre>',
      form: `${LIST}<form method="post" action="/?note=${encodeURIComponent(text).replaceAll("'", '%27')}"><button>Post</button></form>`,
      sse: own('/turbo/sse?stream=notes'),
      nest: own('/events'),
      ws: own('ws://<%= host %>/turbo/ws?stream=notes'),
    },
    main: (app) =>
      app.use((request: any, response: any, next: any) =>
        next(void (response.locals.host = request.host)),
      ),
  });
  const queries = [
    'view=form',
    'view=sse',
    'view=nest',
    'view=ws',
    'transport=sse',
    'transport=websocket',
  ];
  const pages = await Promise.all(queries.map((query) => open(`${url}/?${query}`)));
  await expect.poll(() => broadcaster.stats().subscriptions).toBe(5);
  await pages[0]!.click('button');
  for (const page of pages) await see(page, 'pre', [`[${text.replace(/\r\n?/g, '\n')}]`]);
});

test("Turbo's own element catches up after a cut, and skips its page's own broadcast", async () => {
  const main = `<turbo-stream-source src="/events?cursor=<%= turboCursor() %>"></turbo-stream-source>${LIST}
    <form method="post" action="/?note=posted"><button>Post</button></form>`;
  const { url, proxy, add } = await notesApp({ views: { main } });
  const page = await open(url);
  await page.click('button');
  await see(page, 'li', ['posted']);
  await add('one');
  await see(page, 'li', ['posted', 'one']);
  proxy.cut();
  await add('two');
  await see(page, 'li', ['posted', 'one', 'two']);
});
