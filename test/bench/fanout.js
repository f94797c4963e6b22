import { interleave, report, worker } from './harness.js';

/** A server with its own process of clients. */
async function arena(kind, client, count, spread) {
  const [server, clients] = [
    await worker('servers/fanout.js', [kind]),
    await worker('clients/listeners.js'),
  ];
  const before = await server.call('memory');
  await clients.call('connect', server.port, client, count, spread);
  const after = await server.call('memory');
  let sent = 0;
  const send = async (method, size) => {
    await server.call(method, size);
    await clients.call('expect', (sent += size));
  };
  return {
    kilobytes: (kind) => [(after[kind] - before[kind]) / count / 1024],
    /** The server's CPU microseconds for each delivery. */
    async cost(size, times, method = 'burst') {
      const start = await server.call('cpu');
      for (let n = 0; n < times; n++) await send(method, size);
      return ((await server.call('cpu')) - start) / (size * times * (spread ? 1 : count));
    },
    async longestBlock(size) {
      await server.call('watchDelay');
      await send('burst', size);
      return server.call('longestDelay');
    },
  };
}

async function arenas(setups) {
  const all = {};
  for (const [name, setup] of Object.entries(setups)) all[name] = await arena(...setup);
  return (measure) =>
    Object.fromEntries(
      Object.entries(all).map(([name, each]) => [name, () => measure(each, name)]),
    );
}

export async function single() {
  const each = await arenas({
    WebSocket: ['turbo', 'ws', 1000],
    'bare WebSocket': ['bare-ws', 'ws', 1000],
    'Socket.IO': ['socket.io', 'socket.io', 1000],
    SSE: ['turbo', 'sse', 1000],
    'bare SSE': ['bare-sse', 'sse', 1000],
  });
  report(
    'One message to 1,000 clients: µs of CPU for a delivery',
    await interleave(
      each(({ cost }) => cost(1, 12)),
      5,
    ),
    [
      ['WebSocket', 'bare WebSocket'],
      ['SSE', 'bare SSE'],
      ['Socket.IO', 'WebSocket'],
    ],
  );
}

export async function bursts() {
  const each = await arenas({
    'HTML WebSocket': ['turbo', 'ws', 1000],
    element: ['turbo', 'element', 1000],
    JSON: ['turbo', 'json', 1000],
    SSE: ['turbo', 'sse', 1000],
    'Socket.IO': ['socket.io', 'socket.io', 1000],
    'Nest @Sse': ['nest-sse', 'sse', 1000],
    'better-sse': ['better-sse', 'sse', 1000],
    'one bare write': ['bare-ws', 'ws', 1000],
  });
  report(
    'Bursts of 20 to 1,000 clients: µs of CPU for a delivery',
    await interleave(each(({ cost }, name) => cost(20, name.match(/IO|Nest|better/) ? 5 : 50))),
    [
      ['Socket.IO', 'HTML WebSocket'],
      ['Socket.IO', 'element'],
      ['Socket.IO', 'JSON'],
      ['Socket.IO', 'one bare write'],
      ['Nest @Sse', 'SSE'],
      ['better-sse', 'SSE'],
    ],
  );
}

export async function crowd() {
  const each = await arenas({
    'element, 10,000': ['turbo', 'element', 10_000],
    'element, 1,000': ['turbo', 'element', 1000],
    'SSE, 10,000': ['turbo', 'sse', 10_000],
    'SSE, 1,000': ['turbo', 'sse', 1000],
    'bare, 10,000': ['bare-ws', 'ws', 10_000],
    'bare, 1,000': ['bare-ws', 'ws', 1000],
    'Socket.IO, 10,000': ['socket.io', 'socket.io', 10_000],
    'bare SSE, 10,000': ['bare-sse', 'sse', 10_000],
    'Nest @Sse, 10,000': ['nest-sse', 'sse', 10_000],
  });
  const isLarge = (name) => name.endsWith('10,000');
  const large = (measure) => Object.entries(each(measure)).filter(([name]) => isLarge(name));
  report(
    'One message to 10,000 clients: µs of CPU for a delivery',
    await interleave(each(({ cost }, name) => cost(1, isLarge(name) ? 5 : 50))),
    ['element', 'SSE', 'bare'].map((kind) => [`${kind}, 10,000`, `${kind}, 1,000`]),
  );
  for (const size of [1, 20, 100]) {
    const wanted = size > 20 ? /^(element|SSE)/ : /^(element|SSE|Socket)/;
    const blocks = large(({ longestBlock }) => longestBlock(size)).filter(([name]) =>
      wanted.test(name),
    );
    const samples = await interleave(Object.fromEntries(blocks));
    const rows = Object.entries(samples).flatMap(([name, values]) =>
      ['wall', 'cpu'].map((clock) => [`${name}, ${clock}`, values.map((value) => value[clock])]),
    );
    report(
      `Longest block of the event loop, in ms, while ${size} go to 10,000 clients`,
      Object.fromEntries(rows),
    );
  }
  for (const kind of ['heap', 'rss']) {
    const samples = Object.fromEntries(
      large(({ kilobytes }) => kilobytes(kind)).map(([name, read]) => [name, read()]),
    );
    report(`KiB of ${kind} for an idle connection`, samples, [
      ['element, 10,000', 'Socket.IO, 10,000'],
      ['SSE, 10,000', 'Socket.IO, 10,000'],
      ['SSE, 10,000', 'Nest @Sse, 10,000'],
    ]);
  }
}

export async function streams() {
  const each = await arenas({
    '10,000 streams': ['turbo', 'ws', 100, 100],
    '100 streams': ['turbo', 'ws', 100, 1],
  });
  report(
    'A message to one stream of many: µs of CPU',
    await interleave(each(({ cost }) => cost(10_000, 1, 'series'))),
    [['10,000 streams', '100 streams']],
  );
}
