import { setTimeout as sleep } from 'node:timers/promises';
import { launchChromium } from './chromium.js';
import { WebSocket } from 'ws';
import { interleave, report, ROUNDS, stopWorkers, WARM_UP, worker } from './harness.js';
import { withPostgres } from './postgres.js';

const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];

const KINDS = { '@TurboLive': 'live', 'by hand': 'hand', 'the release 30fb7b2': 'released' };

/** Gives `work` the apps with these names, each with a database of its own. */
export function withApps(work, names = ['@TurboLive', 'by hand']) {
  return withPostgres(async (create, pgbench) => {
    const apps = {};
    for (const name of names) {
      const kind = KINDS[name];
      const url = await create(kind);
      apps[name] = { url, ...(await worker('servers/live.js', [kind, url])) };
    }
    await work(apps, pgbench, create).finally(stopWorkers);
  });
}

async function openTabs(browser, { port }, count) {
  const context = await browser.newContext();
  const tabs = [];
  while (tabs.length < count) {
    const tab = await context.newPage();
    await tab.goto(`http://127.0.0.1:${port}/orgs/1`);
    await tab.waitForSelector('[connected]', { state: 'attached' });
    await tab.evaluate(() =>
      addEventListener('turbo:render', () => (window.renderedAt = Date.now())),
    );
    tabs.push(tab);
  }
  return tabs;
}

/** A client that listens and fetches as a page does, but draws nothing. */
export async function reader(port, org, onFetched = () => {}) {
  const load = async () =>
    /token="([^"]+)"/.exec(
      await (
        await fetch(`http://127.0.0.1:${port}/orgs/${org}`, { headers: { 'Turbo-Refresh': '1' } })
      ).text(),
    )[1];
  const socket = new WebSocket(`ws://127.0.0.1:${port}/turbo/ws`, 'turbo-live.v2');
  let id = 0;
  const listen = (token) =>
    socket.send(JSON.stringify({ id: ++id, streams: [{ token, cursor: '' }] }));
  await new Promise((resolve) => socket.on('open', resolve).on('error', () => {}));
  listen(await load());
  socket.on('message', (data) => {
    if (!data.includes('refresh')) return;
    load().then(
      (token) => (onFetched(), listen(token)),
      () => {},
    );
  });
}

export function liveDelay() {
  return withApps(async (apps) => {
    const browser = await launchChromium();
    const samples = {};
    for (const [name, app] of Object.entries(apps)) {
      const rename = (round) =>
        app.call('write', 1, `update tickets set title = 'Round ${round}' where id = 1`);
      for (const count of [1, 20]) {
        const tabs = await openTabs(browser, app, count);
        const delays = [];
        for (let round = -WARM_UP; round < ROUNDS; round++) {
          if (round === 0) delays.length = 0;
          const committedAt = await rename(`${count}.${round}`);
          // Asking the tabs any earlier would take the cores from them.
          await sleep(1500);
          for (const tab of tabs) {
            await tab.waitForFunction((time) => window.renderedAt >= time, committedAt, {
              polling: 100,
            });
            delays.push((await tab.evaluate(() => window.renderedAt)) - committedAt);
          }
        }
        await tabs[0].context().close();
        for (const share of [50, 99])
          samples[`${name}, ${count} Chromium tabs, p${share}`] = [percentile(delays, share / 100)];
      }
      const fetchedAt = [];
      for (let count = 0; count < 20; count++)
        await reader(app.port, 1, () => fetchedAt.push(Date.now()));
      const delays = [];
      for (let round = 0; round < ROUNDS; round++) {
        await sleep(500);
        const committedAt = await rename(round);
        await sleep(700);
        delays.push(...fetchedAt.splice(0).map((time) => time - committedAt));
      }
      for (const share of [50, 99])
        samples[`${name}, 20 clients that only fetch, p${share}`] = [
          percentile(delays, share / 100),
        ];
    }
    await browser.close();
    report('From a commit to the changed page: milliseconds', samples);
  });
}

export function liveAnswers() {
  return withApps(async (apps) => {
    const client = await worker('clients/requests.js');
    const rate =
      ({ port }, path) =>
      () =>
        client.call('page', port, path);
    const pages = {
      'One query for 50 rows': '',
      'A user, 50 rows with a join, and counts': '/desk',
    };
    for (const [title, prefix] of Object.entries(pages)) {
      const contenders = {
        '@TurboLive': rate(apps['@TurboLive'], `${prefix}/orgs/1`),
        'the same app, without the decorator': rate(apps['@TurboLive'], `${prefix}/plain/1`),
        'without the module': rate(apps['by hand'], `${prefix}/plain/1`),
        'by hand': rate(apps['by hand'], `${prefix}/orgs/1`),
      };
      const [live, plain, bare, byHand] = Object.keys(contenders);
      report(`${title}: answers in a second`, await interleave(contenders, 10), [
        [live, bare],
        [live, byHand],
        [plain, bare],
      ]);
    }
  });
}

export function liveImport() {
  return withApps(async (apps) => {
    const browser = await launchChromium();
    const samples = {};
    for (const [name, app] of Object.entries(apps)) {
      const tabs = await openTabs(browser, app, 2);
      await app.call('takeFetches');
      const [start, delays] = [performance.now(), []];
      const state = { isImporting: true };
      const probing = (async () => {
        while (state.isImporting) {
          const sent = performance.now();
          await (await fetch(`http://127.0.0.1:${app.port}/ping`, { method: 'POST' })).text();
          delays.push(performance.now() - sent);
          await sleep(10);
        }
      })();
      for (let row = 0; row < 10_000; row++)
        await app.call('write', 1, "insert into tickets (org_id, title) values (1, 'Imported')");
      state.isImporting = false;
      await probing;
      const seconds = (performance.now() - start) / 1000;
      samples[`${name}: seconds`] = [seconds];
      samples[`${name}: fetches of each page`] = [(await app.call('takeFetches'))[1] / tabs.length];
      samples[`${name}: the app's p99 in ms`] = [percentile(delays, 0.99)];
      await tabs[0].context().close();
    }
    await browser.close();
    report('10,000 rows, one commit at a time', samples);
  });
}
