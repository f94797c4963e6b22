import * as current from 'nestjs-hotwire';
import * as released from 'nestjs-hotwire-released';
import * as releasedRedis from 'nestjs-hotwire-released/redis';
import * as currentRedis from 'nestjs-hotwire/redis';
import { interval, map, take } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { LIST, notesApp, SOURCE, type State } from '../browser/notes-app.js';
import { boot } from '../support/app.js';
import { see, seeConnected, useBrowser } from '../support/browser.js';
import { element, json, query, seeContents, sse } from '../support/clients.js';
import { startRedis } from '../support/redis.js';

const open = useBrowser();
const VERSIONS: Record<string, any> = {
  released: { library: released, ...releasedRedis },
  current: { library: current, ...currentRedis },
};
const main = `${SOURCE}${LIST}<a href="/?view=other">Other</a>
  <form method="post" action="/?note=posted"><button>Post</button></form>`;

async function instances(...versions: string[]) {
  const { url } = await startRedis();
  const state: State = { notes: [], renders: 0 };
  const apps = [];
  for (const version of versions) {
    const { library, RedisBroker } = VERSIONS[version];
    const identify = (request: any) => request.headers['x-user'];
    const options = { broker: new RedisBroker({ url }), identify, publicStreams: ['events'] };
    apps.push(await notesApp({ library, options, views: { main } }, state));
  }
  return apps as [(typeof apps)[0], (typeof apps)[0]];
}

describe.each([
  ['released', 'current'],
  ['current', 'released'],
])('from a %s instance to a %s one, on one Redis', (from, to) => {
  test('broadcasts, events and disconnects arrive, with no refresh', async () => {
    const [one, other] = await instances(from, to);
    const page = await element(other.url, [{ token: one.broadcaster.sign('a') }], {
      'x-user': 'ann',
    });
    const client = await json(other.url);
    await client.subscribe('events');
    await one.broadcaster.to('a').update('x', 'one');
    await other.broadcaster.to('a').update('x', 'two');
    await one.broadcaster.broadcast('events', { n: 1 });
    await one.broadcaster.disconnect('ann');
    await expect.poll(() => page.code).toBe(1008);
    expect([page.seen(), await client.bodies()]).toEqual([['one', 'two'], [{ n: 1 }]]);
    await one.close();
    expect([other.broadcaster.stats().gaps, other.logs]).toEqual([0, []]);
  });

  test.each([[{}], [{ expiresIn: 60_000 }]])('a token %j and a cursor replay', async (options) => {
    const [one, other] = await instances(from, to);
    const token = one.broadcaster.sign('a', options);
    const first = await element(one.url, [{ token }]);
    await one.broadcaster.to('a').update('x', 'seen');
    await expect.poll(first.seen).toEqual(['seen']);
    const cursor = first.cursor();
    await one.broadcaster.to('a').update('x', 'missed');
    await expect.poll((await element(other.url, [{ token, cursor }])).seen).toEqual(['missed']);
    await seeContents(await sse(`${other.url}/turbo/sse${query(token, cursor)}`), ['missed']);
  });

  test.each(['websocket', 'sse'])('an open page keeps its script, over %s', async (transport) => {
    const [one, other] = await instances(from, to);
    const page = await open(`${one.url}/?transport=${transport}`);
    await seeConnected(page);
    await one.add('before');
    await see(page, 'li', ['before']);

    one.proxy.target = other.port;
    await one.close();
    one.proxy.cut();
    await other.add('during');
    await see(page, 'li', ['before', 'during']);
    await page.click('button');
    await see(page, 'li', ['before', 'during', 'posted']);
    expect(one.state.renders).toBe(1);

    // From here on, the markup is the other version's too.
    await page.click('a');
    await see(page, 'h1', ['Other']);
    await page.click('a');
    await seeConnected(page);
    await other.add('after');
    await see(page, 'li', ['before', 'during', 'posted', 'after']);
    one.state.notes = ['refreshed'];
    await other.broadcaster.to('notes').refresh({ method: 'morph' });
    await see(page, 'li', ['refreshed']);
  });
});

test('pipes and presence disturb neither a released instance nor a released page', async () => {
  class People {
    @current.TurboPresence('a')
    member() {
      return { id: 'ann' };
    }
  }
  const { url } = await startRedis();
  const common = { secret: 's', publicStreams: () => true };
  const old = await boot({
    library: released as any,
    options: { ...common, broker: new releasedRedis.RedisBroker({ url }) as any },
  });
  const next = await boot({
    providers: [People],
    options: { ...common, broker: new currentRedis.RedisBroker({ url }) },
  });
  const pages = [
    await element(old.url, [{ token: 'a' }]),
    await element(next.url, [{ token: 'a' }]),
  ];
  await next.broadcaster.to('a').pipe('x', interval(5).pipe(take(5), map(String)), { interval: 0 });
  for (const page of pages) {
    await expect.poll(page.seen).toEqual(['01234']);
    expect(page.all().filter(({ type }) => !/^(welcome|heartbeat|html)$/.test(type))).toEqual([]);
  }
  expect(await next.broadcaster.presence('a')).toEqual([{ id: 'ann' }]);
  expect([old.logs, old.broadcaster.stats().gaps]).toEqual([[], 0]);
});
