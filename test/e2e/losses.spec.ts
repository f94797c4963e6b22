import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { RedisBroker, type RedisBrokerOptions } from 'nestjs-hotwire/redis';
import { expect, onTestFinished, test } from 'vitest';
import { boot, gate, type Setup } from '../support/app.js';
import { element, json } from '../support/clients.js';
import { freePort, start, stop } from '../support/processes.js';
import { startProxy } from '../support/proxy.js';
import { startRedis, startSentinel } from '../support/redis.js';
import { controllerOf } from '../support/routes.js';

const LEASE = 3000;

async function instance(redis: RedisBrokerOptions, setup?: Setup) {
  const broker = new RedisBroker({ publishTimeout: 10_000, leaseTime: LEASE, ...redis });
  const identify = (request: any) => request.headers.user;
  const booted = await boot({
    ...setup,
    options: { secret: 's', publicStreams: () => true, identify, broker },
  });
  return {
    ...booted,
    send: (text: string, name = 'a') => booted.broadcaster.to(name).update('x', text),
    seeState: (state: string) => expect.poll(() => booted.broadcaster.stats().broker).toBe(state),
    async page(token = 'a', headers?: Record<string, string>) {
      const page = await element(booted.url, [{ token }], headers);
      await expect.poll(page.cursor).toBeDefined();
      return page;
    },
  };
}

test('what was rejected is told once the broker is back, on every instance', async () => {
  const redis = await startRedis();
  const [one, two] = [await instance({ url: redis.url }), await instance({ url: redis.url })];
  const [page, bystander, ann] = [
    await two.page(),
    await two.page('b'),
    await two.page('b', { user: 'ann' }),
  ];
  const client = await json(two.url);
  await client.subscribe('events');
  await redis.call('CONFIG', 'SET', 'maxmemory', 1);
  const { broadcaster } = one;
  const calls = [
    one.send('1'),
    one.send('2'),
    broadcaster.broadcast('events'),
    broadcaster.disconnect('ann'),
  ];
  for (const call of calls) await expect(call).rejects.toThrow(/Not published.*OOM/);
  await expect(broadcaster.hold(() => one.send('3').then(() => 'committed'))).resolves.toBe(
    'committed',
  );
  await one.seeState('down');

  await redis.call('CONFIG', 'SET', 'maxmemory', 0);
  await one.seeState('up');
  await expect.poll(() => [page.seen(), ann.code]).toEqual([['refresh'], 1008]);
  await expect.poll(() => client.events.map(({ response }) => response.status)).toEqual([503]);
  expect(bystander.seen()).toEqual([]);
});

test('crashes have every page refresh, a few at a time, and a clean stop does not', async () => {
  const { url } = await startRedis();
  const one = await instance({ url });
  const page = await one.page();
  const child = async (options: object) => {
    const values = [
      'test/support/instance.js',
      `${await freePort()}`,
      JSON.stringify({ url, leaseTime: LEASE, ...options }),
    ];
    return (await start(process.execPath, values, /ready/)).child;
  };
  const [first, second, unwatched] = await Promise.all([
    child({}),
    child({}),
    child({ refreshAfterCrash: false }),
  ]);
  const leases = async () =>
    Object.keys(JSON.parse((await admin.hget('turbo:head', 'leases'))!)).length;
  const admin = new Redis(url);
  onTestFinished(() => admin.disconnect());

  await (await instance({ url })).close();
  await stop(unwatched);
  expect([await leases(), page.seen()]).toEqual([3, []]);
  await Promise.all([stop(first), stop(second)]);
  await expect.poll(leases).toBe(1);
  await expect.poll(() => page.seen()[0]).toBe('gap');
  expect(page.seen().length).toBeLessThanOrEqual(2);
});

test('a Redis that stands still for a lease is not taken for a crash', async () => {
  const redis = await startRedis();
  const [one, two] = [await instance({ url: redis.url }), await instance({ url: redis.url })];
  const page = await one.page();
  // A process sweeps from its fifth renewal on.
  await sleep(LEASE * 0.6);
  redis.signal('SIGSTOP');
  await sleep(LEASE * 1.1);
  redis.signal('SIGCONT');
  for (const each of [one, two]) await each.send('after');
  await expect.poll(page.seen).toEqual(['after', 'after']);
  expect(await redis.call('HGET', 'turbo:head', 'swept')).toBe('0');
});

test('a crash is told though the answer that named it was lost', async () => {
  const redis = await startRedis();
  const page = await (await instance({ url: redis.url })).page();
  const leases = async () =>
    Object.keys(JSON.parse((await redis.call('HGET', 'turbo:head', 'leases')) ?? '{}'));
  await expect.poll(leases).toHaveLength(1);
  // What its sweep leaves in Redis.
  await redis.call('HSET', 'turbo:head', 'swept', Date.now(), 'sweeper', (await leases())[0]!);
  await expect.poll(page.seen).toEqual(['gap']);
});

test.each([false, true])(
  'a request that is under way at shutdown still broadcasts, with forceCloseConnections %s',
  async (forceCloseConnections) => {
    const { url } = await startRedis();
    const [reached, proceed] = [gate(), gate()];
    const controller = controllerOf({
      'POST /': [
        async (_request, broadcaster) => {
          reached.open();
          await proceed.opened;
          void broadcaster.to('a').refresh();
        },
      ],
    });
    const one = await instance(
      { url },
      { controllers: [controller], nest: { forceCloseConnections } },
    );
    const page = await (await instance({ url })).page();
    request(one.url, { method: 'POST', agent: false }, (response) => response.resume())
      .on('error', () => {})
      .end();
    await reached.opened;
    const closed = one.close();
    await expect.poll(() => one.app.getHttpServer().listening).toBe(false);
    proceed.open();
    await closed;
    await expect.poll(page.seen).toEqual(['refresh']);
  },
);

test('a process that stops while it owes a refresh counts as crashed', async () => {
  const redis = await startRedis();
  const proxy = await startProxy(redis.port);
  const one = await instance({ url: `redis://127.0.0.1:${proxy.port}`, publishTimeout: 300 });
  const page = await (await instance({ url: redis.url })).page();
  proxy.target = await freePort();
  proxy.cut();
  await expect(one.send('lost')).rejects.toThrow('Not ');
  await one.close();
  await expect.poll(page.seen).toEqual(['gap']);
});

test('after a split, pages on the winning side refresh for what the other side had confirmed', async () => {
  const quick = ['--repl-diskless-sync-delay', '0'];
  const old = await startRedis(...quick);
  const next = await startRedis(...quick, '--replicaof', '127.0.0.1', `${old.port}`);
  const proxy = await startProxy(old.port);
  const options = { refreshAfterCrash: false };
  const behind = await instance({ url: `redis://127.0.0.1:${proxy.port}`, ...options });
  await expect.poll(() => next.call('EXISTS', 'turbo:log')).toBe(1);
  await next.call('REPLICAOF', 'NO', 'ONE');
  const ahead = await instance({ url: next.url, ...options });
  const page = await ahead.page();
  for (const text of ['1', '2', '3']) await ahead.send(text);
  await behind.send('lost');
  proxy.target = next.port;
  proxy.cut();
  await expect.poll(() => page.seen().slice(0, 4)).toEqual(['1', '2', '3', 'gap']);
});

test('through a Sentinel failover, a page gets every broadcast or refreshes', async () => {
  const { primary, options } = await startSentinel();
  const giveUp = { retryStrategy: null, sentinelRetryStrategy: null };
  const one = await instance({
    client: new Redis({ ...options, ...giveUp, lazyConnect: true }),
    publishTimeout: 300,
  });
  const page = await one.page();
  await primary.stop('crash');
  await expect(one.send('lost')).rejects.toThrow('Not ');
  await expect.poll(() => page.seen().join(), { timeout: 25_000 }).toMatch(/refresh|gap/);
  await one.seeState('up');
});

test('an instance is down while it does not hear its own writes', async () => {
  const redis = await startRedis();
  const one = await instance({ url: redis.url });
  await one.seeState('up');
  await redis.call('ACL', 'SETUSER', 'default', '-xread');
  await one.seeState('down');
  expect(one.logs.join()).toMatch(/xread.*ACL must allow/i);
  await redis.call('ACL', 'SETUSER', 'default', '+xread');
  await one.seeState('up');
});

test("the manual's commands are enough for an ACL, and a missing one is named", async () => {
  const redis = await startRedis();
  const commands =
    'eval evalsha exists get hget hmget hset info select set time xadd xrange xread xtrim';
  await redis.call(
    'ACL',
    'SETUSER',
    'app',
    'on',
    '>p',
    '~turbo:*',
    ...commands.split(' ').map((name) => `+${name}`),
  );
  const one = await instance({ url: `${redis.url.replace('//', '//app:p@')}/2` });
  await one.send('x');
  expect([one.broadcaster.stats().broker, one.logs]).toEqual(['up', []]);
  await redis.call('ACL', 'SETUSER', 'app', '-xadd');
  await expect(one.send('x')).rejects.toThrow(/in XADD.*ACL must allow/);
});

test('a database that cannot be selected is not replaced by the first', async () => {
  const redis = await startRedis();
  await redis.call('ACL', 'SETUSER', 'default', '-select');
  const one = await instance({ url: `${redis.url}/2`, publishTimeout: 500 });
  await expect(one.send('x')).rejects.toThrow('Not published');
  expect(one.logs.join()).toMatch(/ACL must allow.*SELECT/);
  await redis.call('ACL', 'SETUSER', 'default', '+select');
  await one.seeState('up');
  expect(await redis.call('DBSIZE')).toBe(0);
});

test('a Sentinel that never answers is passed over', async () => {
  const { options } = await startSentinel();
  const silent = await startRedis();
  silent.signal('SIGSTOP');
  const sentinels = [{ host: '127.0.0.1', port: silent.port }, ...options.sentinels];
  const one = await instance({ client: new Redis({ ...options, sentinels, lazyConnect: true }) });
  await one.seeState('up');
  await expect(one.send('x')).resolves.toBeUndefined();
});

test('a Redis in cluster mode is named as the cause', async () => {
  const redis = await startRedis(
    '--cluster-enabled',
    'yes',
    '--cluster-port',
    `${await freePort()}`,
  );
  const one = await instance({ url: redis.url });
  await expect(one.send('x')).rejects.toThrow(/runs in cluster mode/);
  expect(one.logs.join()).toMatch(/runs in cluster mode/);
});

test('the log stays within its bytes, and a reader that keeps up loses nothing', async () => {
  const redis = await startRedis();
  const one = await instance({ url: redis.url, maxBytes: 1_000_000 });
  const page = await one.page();
  for (let n = 0; n < 100; n++) await one.send('x'.repeat(50_000), 'b');
  await one.send('last');
  expect(await redis.call('XLEN', 'turbo:log')).toSatisfy(
    (length: number) => length >= 18 && length <= 23,
  );
  await expect.poll(page.seen).toEqual(['last']);
});

test('a worker of several is warned of the memory broker', async () => {
  process.env.NODE_APP_INSTANCE = '1';
  onTestFinished(() => {
    delete process.env.NODE_APP_INSTANCE;
  });
  expect((await boot()).logs).toEqual([expect.stringMatching(/one of several.*RedisBroker/)]);
});
