import { RedisBroker } from 'nestjs-hotwire/redis';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { Broker, BrokerMessage, LogPosition } from '../../lib/log/broker.js';
import { MemoryBroker } from '../../lib/log/memory-broker.js';
import { startRedis } from '../support/redis.js';

describe.each<[string, () => Promise<Broker>]>([
  ['MemoryBroker', async () => new MemoryBroker()],
  [
    'RedisBroker',
    async () => new RedisBroker({ url: (await startRedis()).url, publishTimeout: 20_000 }),
  ],
])('the broker contract: %s', (_name, create) => {
  async function follow() {
    const broker = await create();
    onTestFinished(() => broker.close());
    const resets: LogPosition[] = [];
    const entries: { position: LogPosition; message: BrokerMessage }[] = [];
    broker.follow({
      reset: (position) => resets.push(position),
      append: (position, message) => message && entries.push({ position, message }),
    });
    await broker.catchUp();
    return { broker, resets, entries };
  }

  test('reading starts with one reset', async () => {
    const { broker, resets, entries } = await follow();
    expect([resets.length, entries, broker.state]).toEqual([1, [], 'up']);
  });

  test('every kind of message comes back whole', async () => {
    const { broker, entries } = await follow();
    const messages: BrokerMessage[] = [
      { kind: 'html', name: 'a "é"', html: '\0\r\n😀\uD800' },
      { kind: 'event', name: 'a', json: 'null', id: '7' },
      { kind: 'event', name: 'a' },
      { kind: 'disconnect', user: 'ann' },
    ];
    for (const message of messages) await broker.publish(message);
    await broker.catchUp();
    expect(entries.map(({ message }) => message)).toEqual(messages);
  });

  test('calls that nobody awaits keep their order, each at the next position', async () => {
    const { broker, resets, entries } = await follow();
    const users = Array.from({ length: 2000 }, (_, n) => `${n}`);
    await Promise.all(users.map((user) => broker.publish({ kind: 'disconnect', user })));
    await broker.catchUp();
    const { epoch, sequence } = resets[0]!;
    expect(entries).toEqual(
      users.map((user, n) => ({
        position: { epoch, sequence: sequence + n + 1 },
        message: { kind: 'disconnect', user },
      })),
    );
  });
});
