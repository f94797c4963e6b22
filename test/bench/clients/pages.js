// Clients that do what pages do: come with several streams, change them, refresh and leave.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expose } from '../harness.js';
import { MARK } from '../message.js';
import { get, GREETINGS, inParallel, list, open, talk } from './wire.js';

let sockets = [];
let [received, visits] = [0, 0];

/** Of three streams, the first is everybody's, the second a room of 20, and the third its own. */
const streamsOf = (n) => ['all', `room${Math.floor(n / 20)}`, `user${n}`];

/** Its third token is one that the server has not seen. */
const anotherPage = (n) => streamsOf(n).with(2, `page${visits++}`);

function count(socket) {
  let rest = '';
  socket.on('data', (chunk) => {
    const text = rest + chunk;
    for (let at = text.indexOf(MARK); at !== -1; at = text.indexOf(MARK, at + 1)) received++;
    rest = text.slice(1 - MARK.length);
  });
}

expose({
  connect: (port, kind, size, shared) =>
    inParallel(size, async (n) => {
      sockets[n] = await open(port, GREETINGS[kind](shared ?? streamsOf(n)));
      count(sockets[n]);
    }),

  leave() {
    for (const socket of sockets) socket.resetAndDestroy();
    sockets = [];
  },

  comeAndGo: (port, kind, size, lanes) =>
    inParallel(
      size,
      async (n) => {
        const socket = await open(port, GREETINGS[kind](anotherPage(n)));
        await once(socket.end(), 'close');
      },
      lanes,
    ),

  visit: () =>
    inParallel(sockets.length, (n) => talk(sockets[n], [list(anotherPage(n), { kept: 2 })])),

  async expect(total) {
    for (let tries = 0; received < total && tries < 30_000; tries++) await sleep(1);
    if (received !== total) throw new Error(`Expected ${total} deliveries, but got ${received}.`);
    received = 0;
  },

  /** All come back within the half second of a page's first tries. Gives the seconds until the last is live. */
  async storm(port, kind, size) {
    const start = performance.now();
    const comeBack = async (n) => {
      await sleep(Math.random() * 500);
      // The kernel resets some when the queue of new connections is full, and a page tries again.
      sockets[n] = await open(port, GREETINGS[kind](streamsOf(n), { cursor: 'before.1' })).catch(
        () => comeBack(n),
      );
      return sockets[n];
    };
    await Promise.all(Array.from({ length: size }, (_, n) => comeBack(n)));
    return (performance.now() - start) / 1000;
  },

  /** Each fetches the page at its next refresh, as a visible tab does. Gives the seconds until the last has it. */
  async follow(port, heedsSpread) {
    const start = performance.now();
    const refresh = async (socket) => {
      const [text] = await once(socket, 'data');
      const spread = Number(/"spread":(\d+)/.exec(text)?.[1] ?? 0);
      if (heedsSpread) await sleep(Math.random() * 0.75 * spread);
      (await open(port, [[get('/page'), '</html>']])).resetAndDestroy();
    };
    await Promise.all(sockets.map(refresh));
    return (performance.now() - start) / 1000;
  },
});
