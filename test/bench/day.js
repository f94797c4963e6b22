// What a real app's day is made of: pages come, change their streams, and refresh.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { interleave, report, stopWorkers, worker } from './harness.js';

const CLIENTS = { turbo: 'page', 'socket.io': 'socket.io', nchan: 'nchan' };

async function arena(kind, size = 0, shared) {
  const [server, clients] = [
    await worker('servers/rooms.js', [kind]),
    await worker('clients/pages.js'),
  ];
  await clients.call('connect', server.port, CLIENTS[kind], size, shared);
  /** The server's CPU microseconds for each of `count` things that `work` does. */
  async function cost(count, work) {
    const start = await server.call('cpu');
    await work();
    await sleep(20);
    return ((await server.call('cpu')) - start) / count;
  }
  return {
    server,
    clients,
    connect: (lanes) => () =>
      cost(500, () => clients.call('comeAndGo', server.port, CLIENTS[kind], 500, lanes)),
    visit: () => cost(size, () => clients.call('visit')),
    rooms: () =>
      cost(5 * size, async () => {
        await server.call(
          'series',
          Array.from({ length: size / 4 }, (_, n) => `room${n % (size / 20)}`),
        );
        await clients.call('expect', 5 * size);
      }),
  };
}

export async function connects() {
  const [ours, peer, nchan] = [
    await arena('turbo', 2000),
    await arena('socket.io', 2000),
    await arena('nchan', 2000),
  ];
  const samples = await interleave(
    {
      connect: ours.connect(50),
      visit: ours.visit,
      'Socket.IO': peer.connect(50),
      Nchan: nchan.connect(50),
      'connect, one at a time': ours.connect(1),
      'Socket.IO, one at a time': peer.connect(1),
    },
    4,
  );
  const { middleware, guard } = await ours.server.call('passed');
  assert.ok(guard === middleware && guard >= 2000 + 1000 * samples.connect.length);
  report('Connect with three streams and leave, or change one: µs of CPU', samples, [
    ['connect', 'Socket.IO'],
    ['connect, one at a time', 'Socket.IO, one at a time'],
    ['visit', 'Socket.IO'],
    ['connect', 'Nchan'],
  ]);
}

export async function rooms() {
  const contenders = {};
  for (const kind of Object.keys(CLIENTS)) contenders[kind] = (await arena(kind, 2000)).rooms;
  report(
    'Rooms of 20 among 2,000 clients: µs of CPU for a delivery',
    await interleave(contenders, 2),
    [
      ['socket.io', 'turbo'],
      ['turbo', 'nchan'],
    ],
  );
}

export async function alternating() {
  const streams = ['a', 'b', 'c'];
  const { server, clients } = await arena('turbo', 10_000, streams);
  const { blocks } = await interleave({
    async blocks() {
      await server.call('watchDelay');
      await server.call(
        'burst',
        Array.from({ length: 100 }, (_, n) => streams[n % 3]),
      );
      await clients.call('expect', 100 * 10_000);
      return server.call('longestDelay');
    },
  });
  report(
    'Longest block of the event loop, in ms, while 100 go to three streams of 10,000 clients',
    {
      wall: blocks.map(({ wall }) => wall),
      cpu: blocks.map(({ cpu }) => cpu),
    },
  );
}

/** Five runs of each, with new processes: the seconds that it gives, and the p99 of a route meanwhile. */
async function underLoad(title, contenders) {
  const samples = {};
  for (let round = 0; round < 5; round++) {
    for (const [name, [prepare, work]] of Object.entries(contenders)) {
      const [place, probe] = [await prepare(), await worker('clients/probe.js')];
      await probe.call('start', place.server.port);
      (samples[`${name}, seconds`] ??= []).push(await work(place));
      (samples[`${name}, p99 in ms`] ??= []).push(await probe.call('p99'));
      await place.clients.call('leave');
      await stopWorkers();
    }
  }
  const [a, b] = Object.keys(contenders);
  report(
    title,
    samples,
    ['seconds', 'p99 in ms'].map((what) => [`${a}, ${what}`, `${b}, ${what}`]),
  );
}

export function storm() {
  const contender = (kind) => [
    () => arena(kind),
    ({ server, clients }) => clients.call('storm', server.port, CLIENTS[kind], 10_000),
  ];
  return underLoad('10,000 pages reconnect to a process that has just started', {
    'nestjs-hotwire': contender('turbo'),
    'Socket.IO': contender('socket.io'),
  });
}

export function refresh() {
  const contender = (heedsSpread) => [
    () => arena('turbo', 2000),
    async ({ server, clients }) => {
      const followed = clients.call('follow', server.port, heedsSpread);
      await sleep(100);
      await server.call('refresh', 'all');
      return followed;
    },
  ];
  return underLoad('One refresh to 2,000 pages', {
    spread: contender(true),
    'all at once': contender(false),
  });
}
