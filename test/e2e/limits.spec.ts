import { Controller, Get } from '@nestjs/common';
import type { LimitOptions } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { boot, gate } from '../support/app.js';
import { json, query, TRANSPORTS } from '../support/clients.js';

@Controller()
class Slow {
  readonly proceed = gate();
  @Get() get() {
    return this.proceed.opened;
  }
}

const start = (limits: LimitOptions) =>
  boot({
    controllers: [Slow],
    options: { limits, publicStreams: () => true, websocket: { routes: true } },
  });
const refusal = (status: number, limit: string) => ({
  status,
  body: { message: expect.stringContaining(`limits.${limit}`) },
});

test.each(TRANSPORTS)(
  'connections, streams and names are bounded over %s',
  async (_name, connect) => {
    const { url, broadcaster } = await start({
      connections: 1,
      streamsPerConnection: 2,
      nameLength: 5,
    });
    const refused = async (streams: string[]) => {
      const { status, body } = await connect(url, query(streams));
      return { status, body: JSON.parse(body) };
    };
    expect(await refused(['a', 'b', 'c'])).toMatchObject(refusal(403, 'streamsPerConnection'));
    expect(await refused(['sixsix'])).toMatchObject(refusal(403, 'nameLength'));
    const first = await connect(url, query(['a', 'b']));
    expect(await refused(['a'])).toMatchObject(refusal(503, 'connections'));
    first.close();
    await expect.poll(() => broadcaster.stats().connections).toBe(0);
    expect((await connect(url, query('a'))).status).toBe(200);
  },
);

test("a JSON client's subscriptions are bounded", async () => {
  const client = await json(
    (
      await start({
        streamsPerConnection: 1,
        nameLength: 5,
        subscriptionBytes: 200,
        messageDepth: 3,
      })
    ).url,
  );
  expect(await client.subscribe('a', { subscriptionId: 'sixsix' })).toMatchObject(
    refusal(403, 'nameLength'),
  );
  expect(await client.subscribe('a', { note: 'x'.repeat(200) })).toMatchObject(
    refusal(413, 'subscriptionBytes'),
  );
  expect(await client.subscribe('a', { note: [[]] })).toMatchObject(refusal(400, 'messageDepth'));
  await client.subscribe('a');
  expect(await client.subscribe('b')).toMatchObject(refusal(403, 'streamsPerConnection'));
  await client.ask('unsubscription', { eventName: 'a' });
  expect((await client.subscribe('b')).status).toBe(200);
});

test('a message over messageBytes closes its socket alone', async () => {
  const { url, logs } = await start({ messageBytes: 100 });
  const [client, other] = [await json(url), await json(url)];
  client.socket.send('x'.repeat(101));
  await expect.poll(() => client.code).toBe(1009);
  expect([(await other.subscribe('a')).status, logs]).toEqual([200, []]);
});

test.each(['pendingMessages', 'bufferedBytes', 'messagesPerSecond'])(
  'a message over %s is refused at once',
  async (limit) => {
    const { url, app } = await start({ [limit]: limit === 'bufferedBytes' ? 50 : 1 });
    const client = await json(url);
    const [first, second] = [client.route('get', '/'), client.route('get', '/')];
    expect(await second).toMatchObject(refusal(429, limit));
    app.get(Slow).proceed.open();
    expect((await first).status).toBe(200);
  },
);

test('history stays within its bytes', async () => {
  const { broadcaster } = await boot({ options: { history: { maxBytes: 50_000 } } });
  for (let n = 0; n < 1000; n++) await broadcaster.to(n).update('x', 'x'.repeat(500));
  expect(broadcaster.stats().historyBytes).toSatisfy(
    (bytes: number) => bytes > 40_000 && bytes <= 50_000,
  );
});

test('a client that pings and never reads is dropped', async () => {
  const { url, broadcaster } = await start({ bufferedBytes: 1000 });
  const client = await json(url);
  client.pause();
  for (let round = 0; round < 300 && broadcaster.stats().connections > 0; round++) {
    for (let n = 0; n < 1000; n++) client.socket.ping(Buffer.alloc(125));
    await new Promise(setImmediate);
  }
  await expect.poll(() => broadcaster.stats().connections).toBe(0);
});
