import { expose } from '../harness.js';
import { MARK, now, STAMP_LENGTH } from '../message.js';
import { GREETINGS, inParallel, list, open } from './wire.js';

const SPAN = MARK.length + STAMP_LENGTH;
const listeners = [];
let total = 0;
let awaited;
let latencies;

function listen(socket) {
  const listener = { count: 0 };
  let rest = '';
  socket.on('data', (chunk) => {
    const text = rest + chunk;
    let at = text.indexOf(MARK);
    for (; at !== -1 && at + SPAN <= text.length; at = text.indexOf(MARK, at + SPAN)) {
      listener.count++;
      total++;
      latencies?.push(now() - Number(text.slice(at + MARK.length, at + SPAN)));
    }
    rest = text.slice(at === -1 ? 1 - MARK.length : at);
    if (awaited && total >= awaited.total) awaited.resolve();
  });
  return listener;
}

expose({
  /** Each client listens to the stream `s0`, or to `spread` streams of its own, the first of all being `s0`. */
  connect: (port, kind, count, spread) =>
    inParallel(count, async (n) => {
      const streams = spread
        ? Array.from({ length: spread }, (_, i) => `s${n * spread + i}`)
        : ['s0'];
      const listener = listen(await open(port, GREETINGS[kind](streams)));
      if (streams[0] === 's0') listeners.push(listener);
    }),

  /** Waits until every listener has exactly this many messages. */
  async expect(each) {
    const expected = each * listeners.length;
    if (total < expected) await new Promise((resolve) => (awaited = { total: expected, resolve }));
    awaited = undefined;
    if (listeners.some(({ count }) => count !== each))
      throw new Error(`Not every client has ${each} messages`);
  },

  watchLatency: () => void (latencies = []),
  p99() {
    const sorted = Float64Array.from(latencies).toSorted();
    latencies = undefined;
    return sorted[Math.floor(sorted.length * 0.99)] / 1000;
  },

  /** Connects and leaves, on every transport in turn, each time with two new stream names. */
  churn: (port, from, count) =>
    inParallel(count, async (n) => {
      const kind = ['sse', 'ws', 'element', 'json', 'page'][n % 5];
      const [a, b] = [`a${from + n}`, `b${from + n}`];
      const steps = GREETINGS[kind]([a, b]);
      // A visit, to a room that shows who is there.
      if (kind === 'page') steps.push(list([a, `room:${from + n}`], { kept: 1 }));
      const socket = await open(port, steps);
      // A reset leaves no port waiting, of which there are fewer than connections.
      if (n % 11 === 0) socket.end();
      else socket.resetAndDestroy();
    }),
});
