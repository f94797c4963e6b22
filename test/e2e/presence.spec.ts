import { type SubscriptionContext, TurboPresence } from 'nestjs-hotwire';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { expect, test } from 'vitest';
import { boot, type Setup } from '../support/app.js';
import { contents, element, query, sse, TRANSPORTS } from '../support/clients.js';
import { startRedis } from '../support/redis.js';

class People {
  @TurboPresence('room:*', { target: 'people', view: 'people' })
  member({ request }: SubscriptionContext) {
    const id = request.headers['x-user'];
    return id && { id, name: request.headers['x-name'] ?? id };
  }
}

async function start(options?: Setup['options']) {
  const app = await boot({
    providers: [People],
    views: { people: '<%= members.map(({ name }) => name).sort().join() %>' },
    options: { secret: 's', publicStreams: ['room:1'], presence: { grace: 300 }, ...options },
  });
  const join = (user?: string, more = {}) =>
    sse(`${app.url}/turbo/sse${query('room:1')}`, user ? { 'x-user': user, ...more } : {});
  const ids = async () =>
    (await app.broadcaster.presence('room', 1)).map(({ id }) => `${id}`).toSorted();
  return { ...app, join, ids };
}
const seeList = (client: { messages: string[] }, list: string) =>
  expect.poll(() => contents(client).at(-1)).toBe(list);

test.each(TRANSPORTS)(
  'over %s, a member is one for all tabs, and goes after the last',
  async (_name, listen) => {
    const { url, join, ids } = await start({ presence: { grace: 2000 } });
    const tab = () => listen(url, query('room:1'), { 'x-user': '<ann>' });
    const [first, second] = [await tab(), await tab()];
    const watcher = await join();
    for (const client of [first, second, watcher]) await seeList(client, '&lt;ann&gt;');
    first.close();
    second.close();
    const again = await tab();
    const bob = await join('bob');
    await seeList(watcher, '&lt;ann&gt;,bob');
    bob.close();
    await seeList(watcher, '&lt;ann&gt;');
    expect(contents(watcher).every((list) => list!.includes('ann'))).toBe(true);
    again.close();
    await seeList(watcher, '');
    expect(await ids()).toEqual([]);
  },
);

test('whoever is refused is not present', async () => {
  const { url, ids } = await start({ publicStreams: [] });
  const page = await element(url, [{ token: 'room:1' }], { 'x-user': 'eve' });
  expect([page.all()[0].streams[0].refused, await ids()]).toEqual([expect.any(String), []]);
});

test('a member that is too large, or one too many, only watches, and the log says why', async () => {
  const { join, logs } = await start({ limits: { members: 1, memberBytes: 50 } });
  const large = await join('ann', { 'x-name': 'a'.repeat(50) });
  const clients = [large, await join('bob'), await join('cy')];
  for (const client of clients) await seeList(client, 'bob');
  expect(logs).toEqual([
    expect.stringMatching(/limits.memberBytes is 50/),
    expect.stringMatching(/limits.members \(1\)/),
  ]);
});

test('a rolling deploy does not flicker', async () => {
  const { url } = await startRedis();
  const instance = () => start({ broker: new RedisBroker({ url }), presence: { grace: 3000 } });
  const [steady, old] = [await instance(), await instance()];
  await old.join('ann');
  await old.join('bob');
  const watcher = await steady.join();
  await seeList(watcher, 'ann,bob');
  const next = await instance();
  expect(await next.ids()).toEqual(['ann', 'bob']);
  const seen = watcher.messages.length;
  await old.close();
  await next.join('ann');
  await seeList(watcher, 'ann');
  expect(contents(watcher).slice(seen)).toEqual(['ann']);
});

test('members outlast a Redis that comes back empty, and an empty room leaves no key', async () => {
  const redis = await startRedis();
  const instance = () => start({ broker: new RedisBroker({ url: redis.url }) });
  const [one, other] = [await instance(), await instance()];
  const ann = await one.join('ann');
  await expect.poll(other.ids).toEqual(['ann']);
  await redis.stop('lose');
  const bob = await one.join('bob');
  await redis.start();
  await expect.poll(other.ids).toEqual(['ann', 'bob']);
  for (const client of [ann, bob]) client.close();
  await expect.poll(other.ids).toEqual([]);
  const keys: string[] = await redis.call('KEYS', '*');
  expect(keys.filter((key) => !/^turbo:(log|head|writer:)/.test(key))).toEqual([]);
});
