import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { Matcher } from '../../dist/live/matching/matcher.js';
import { interleave, report } from './harness.js';
import { reader, withApps } from './live.js';
import { run } from './postgres.js';

const range = (length) => Array.from({ length }, (_, index) => index);

export async function liveScale() {
  await withApps(({ '@TurboLive': app }) => countFetches(app));
  await withApps(({ '@TurboLive': app }) => notifyPages(app));
  await matchAlone();
}

async function countFetches(app) {
  for (let page = 0; page < 1000; page++) await reader(app.port, (page % 50) + 1);
  const fetchesAfter = async (sql, wait) => {
    await app.call('takeFetches');
    await run(app.url, sql);
    await sleep(wait);
    const { 1: own, ...others } = await app.call('takeFetches');
    return [own, Object.values(others).reduce((sum, count) => sum + count, 0)];
  };
  await sleep(2000);
  const [own, others] = await fetchesAfter("update tickets set title = 'New' where id = 1", 2000);
  const before = await app.call('memory');
  const [large] = await fetchesAfter(
    'insert into tickets (org_id) select 1 from generate_series(1, 1000000)',
    15_000,
  );
  const after = await app.call('memory');
  report('50 organisations with 20 pages each', {
    'one ticket: fetches of its organisation': [own],
    'one ticket: fetches of the others': [others],
    'a million rows: fetches of each page': [large / 20],
    'a million rows: growth of the heap in MiB': [(after.heap - before.heap) / 2 ** 20],
  });
}

/** The app's CPU time to answer pages, for them to subscribe, and for one commit to notify them all. */
async function notifyPages(app) {
  const sockets = [];
  while (sockets.length < 5000) {
    sockets.push(new WebSocket(`ws://127.0.0.1:${app.port}/turbo/ws`, 'turbo-live.v2'));
    await once(sockets.at(-1), 'open');
  }
  const tokenOf = async (path) => {
    const page = await fetch(`http://127.0.0.1:${app.port}${path}`);
    return /token="([^"]+)"/.exec(await page.text())[1];
  };
  const received = (socket, text) =>
    new Promise((resolve) => {
      const check = (data) => data.includes(text) && resolve(socket.off('message', check));
      socket.on('message', check);
    });
  let id = 0;
  const turn =
    ({ count = 500, tables = 2, keys = 2 }) =>
    async () => {
      const pages = sockets.slice(0, count);
      const before = await app.call('cpu');
      const tokens = [];
      while (tokens.length < count) tokens.push(await tokenOf(`/parts/${tables}/${keys}`));
      const welcomed = pages.map((socket) => received(socket, 'welcome'));
      for (const [page, socket] of pages.entries())
        socket.send(JSON.stringify({ id: ++id, streams: [{ token: tokens[page], cursor: '' }] }));
      await Promise.all(welcomed);
      const notified = pages.map((socket) => received(socket, 'refresh'));
      await run(app.url, 'update part0 set value = value + 1 where id = 1');
      await Promise.all(notified);
      return ((await app.call('cpu')) - before) / 1000;
    };
  const sizes = { base: {}, pages: { count: 5000 }, tables: { tables: 20 }, keys: { keys: 20 } };
  await compareSizes(
    "Ten times as many, from the answer to the refresh: the app's CPU time in ms",
    sizes,
    turn,
  );
  for (const socket of sockets) socket.terminate();
}

function pagesAndChanges({ pages = 2000, tables = 2, keys = 2 }) {
  const watchers = range(pages).map((page) => {
    const filters = [{ column: 0, hashes: range(keys).map((key) => page * keys + key) }];
    const dependencies = range(tables).map((table) => ({ table, columns: -1, filters }));
    return { reads: { position: 0, writes: [], dependencies }, notify() {} };
  });
  const changes = range(pages).map((page) => ({
    table: 0,
    position: 1,
    versions: [[page * keys]],
  }));
  return { watchers, changes };
}

/** Both watch the pages, and return a function that matches a change for each and says how many are left. */
function withMatcher({ watchers, changes }) {
  const matcher = new Matcher();
  matcher.applyBatch({ position: 0, changes: [], loss: 'start' });
  for (const watcher of watchers) matcher.watch(watcher);
  return () => (matcher.applyBatch({ position: 1, changes }), matcher.size);
}

function withMap({ watchers, changes }) {
  const map = new Map();
  for (const each of watchers) map.set(each.reads.dependencies[0].filters[0].hashes[0], each);
  return () => (changes.forEach(({ versions }) => map.delete(versions[0][0])), map.size);
}

async function matchAlone() {
  /** Milliseconds for each of `copies` that are in memory together. */
  const matching =
    ({ copies = 1, watch = withMatcher, ...size }) =>
    () => {
      const inputs = range(copies).map(() => pagesAndChanges(size));
      const start = performance.now();
      if (inputs.map(watch).some((match) => match() > 0))
        throw new Error('A page was not notified.');
      return (performance.now() - start) / copies;
    };
  const sizes = { base: {}, pages: { pages: 20_000 }, tables: { tables: 20 }, keys: { keys: 20 } };
  await compareSizes('Ten times as many, in the matcher alone: milliseconds', sizes, matching);
  // 2,000 pages fit in the processor's cache and V8's young generation, and 20,000 do not.
  const turns = {
    'one of ten matchers of 2,000': matching({ copies: 10 }),
    'a matcher of 20,000': matching({ pages: 20_000 }),
    'a Map of 2,000': matching({ watch: withMap }),
    'a Map of 20,000': matching({ watch: withMap, pages: 20_000 }),
  };
  const [small, large, smallMap, largeMap] = Object.keys(turns);
  report('What the memory has to do with it: milliseconds', await interleave(turns), [
    [large, small],
    [largeMap, smallMap],
  ]);
}

async function compareSizes(title, sizes, turnFor) {
  const turns = Object.entries(sizes).map(([name, size]) => [name, turnFor(size)]);
  const ratios = ['pages', 'tables', 'keys'].map((name) => [name, 'base']);
  report(title, await interleave(Object.fromEntries(turns)), ratios);
}
