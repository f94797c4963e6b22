import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { WebSocket } from 'ws';
import { digestOf, inventoryOf, rebuild } from '../../dist/streams/page-chunks.js';
import { interleave, report, stopWorkers, worker } from './harness.js';
import { run, withPostgres } from './postgres.js';

const [NOW, RELEASE] = ['now', 'the release 30fb7b2'];
const THROTTLE = 1000;

function withApps(work) {
  return withPostgres(async (create) => {
    const apps = {};
    for (const [name, kind] of [
      [NOW, 'live'],
      [RELEASE, 'released'],
    ]) {
      const url = await create(kind);
      await run(url, 'update tickets set title = md5(id::text)');
      apps[name] = { url, ...(await worker('servers/cheap.js', [kind, url])) };
    }
    await work(apps).finally(stopWorkers);
  });
}

/** A refresh as the client makes it. `bytes` are the list that goes up, and the body on the wire. */
async function refresh(port, path, inventory) {
  const headers = {
    'Turbo-Refresh': '1',
    'Accept-Encoding': 'gzip',
    ...(inventory && { 'Turbo-Has': inventory.header }),
  };
  const [response] = await once(get({ host: '127.0.0.1', port, path, headers }), 'response');
  const body = Buffer.concat(await response.toArray());
  const text = (response.headers['content-encoding'] ? gunzipSync(body) : body).toString();
  const html = response.statusCode === 226 ? rebuild(inventory.chunks, JSON.parse(text)) : text;
  return {
    html,
    digest: response.headers['turbo-digest'],
    bytes: body.length + (inventory?.header.length ?? 0),
  };
}

export function smallRefreshes() {
  return withApps(async (apps) => {
    let count = 0;
    for (const [rows, changes] of [
      [500, true],
      [500, false],
      [5000, true],
    ]) {
      const path = `/rows/${rows}`;
      const prepare = async ({ port, url }) => {
        const { html, digest } = await refresh(port, path);
        if (changes)
          await run(
            url,
            `update tickets set title = 'Title ${++count}' where id = ${((count * 97) % rows) + 1}`,
          );
        return digest && inventoryOf(html);
      };
      const bytes = (app) => async () => {
        const { html, digest, bytes: size } = await refresh(app.port, path, await prepare(app));
        if (digest && digest !== digestOf(html)) throw new Error('The page was not rebuilt.');
        return size;
      };
      const cpu = (app) => async () => {
        const [inventory, before] = [await prepare(app), await app.call('cpu')];
        for (let turn = 0; turn < 20; turn++) await refresh(app.port, path, inventory);
        return ((await app.call('cpu')) - before) / 20_000;
      };
      const measures = { 'bytes both ways': bytes, "the server's CPU in ms": cpu };
      for (const [unit, contender] of Object.entries(measures))
        report(
          `${rows} rows, ${changes ? 'one cell' : 'nothing'} changed: ${unit}`,
          await interleave({ [NOW]: contender(apps[NOW]), [RELEASE]: contender(apps[RELEASE]) }),
          [[NOW, RELEASE]],
        );
    }
  });
}

/** A page that keeps to the throttle and the spread as the client does, but draws nothing. */
async function openPage(port, path, first) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/turbo/ws`, 'turbo-live.v2');
  const page = { title: '', close: () => socket.terminate() };
  const inventory = first.digest && (first.inventory ??= inventoryOf(first.html));
  let [id, lastAt] = [0, 0];
  const show = ({ html }) => {
    page.title = /href="\/tickets\/1">([^<]*)/.exec(html)[1];
    socket.send(
      JSON.stringify({
        id: ++id,
        streams: [{ token: /token="([^"]+)"/.exec(html)[1], cursor: '' }],
      }),
    );
  };
  const receive = async (data) => {
    if (!data.includes('refresh')) return;
    const spread = Number(/spread=\\"(\d+)/.exec(data)?.[1] ?? 0);
    await sleep(Math.max(lastAt + THROTTLE - Date.now(), Math.random() * spread));
    lastAt = Date.now();
    await refresh(port, path, inventory).then(show, () => {});
  };
  socket.on('message', (data) => void receive(data));
  await once(socket, 'open');
  show(first);
  return page;
}

/** Opens 500 pages, makes the writes, and waits until all pages show the last. */
async function crowd(app, path, writes) {
  await refresh(app.port, path);
  await sleep(500);
  const [first, pages] = [await refresh(app.port, path), []];
  while (pages.length < 500) pages.push(await openPage(app.port, path, first));
  const probe = await worker('clients/probe.js');
  await probe.call('start', app.port);
  await app.call('takeRuns');
  for (let write = 1; write <= writes; write++)
    await Promise.all([
      run(app.url, `update tickets set title = 'Write ${write}' where id = 1`),
      write < writes && sleep(100),
    ]);
  const start = performance.now();
  while (
    pages.some(({ title }) => title !== `Write ${writes}`) &&
    performance.now() - start < 120_000
  )
    await sleep(20);
  const seconds = (performance.now() - start) / 1000;
  const result = {
    "an unrelated route's p99 in ms": await probe.call('p99'),
    'seconds until all are current': seconds,
    runs: await app.call('takeRuns'),
  };
  for (const page of pages) page.close();
  return result;
}

async function compareCrowds(title, path, writes, figures) {
  const samples = {};
  for (let round = 0; round < 3; round++)
    await withApps(async (apps) => {
      for (const [name, app] of Object.entries(apps)) {
        const result = await crowd(app, path, writes);
        for (const figure of Object.keys(result).slice(0, figures))
          (samples[`${name}: ${figure}`] ??= []).push(result[figure]);
      }
    });
  report(title, samples);
}

export const sharedQuery = () =>
  compareCrowds('500 readers of a 400 ms query, one write', '/report', 1, 3);
export const busyTable = () =>
  compareCrowds('500 pages of 500 rows, 10 writes a second for 8 s', '/rows/500', 80, 2);
