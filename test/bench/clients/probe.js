// Asks a JSON route every 10 ms, whether or not the last answer has come, and times each.
import { Agent, get } from 'node:http';
import { expose } from '../harness.js';

let timer, agent, times;

const ask = (port) =>
  new Promise((resolve, reject) => {
    const start = performance.now();
    get({ agent, host: '127.0.0.1', port, path: '/json' }, (response) =>
      response.resume().on('end', () => resolve(performance.now() - start)),
    ).on('error', reject);
  });

expose({
  /** Its connections are open beforehand, as those of a proxy are. */
  async start(port) {
    agent = new Agent({ keepAlive: true, maxSockets: 16, scheduling: 'fifo' });
    await Promise.all(Array.from({ length: 16 }, () => ask(port)));
    times = [];
    timer = setInterval(() => times.push(ask(port)), 10);
  },
  async p99() {
    clearInterval(timer);
    const sorted = Float64Array.from(await Promise.all(times)).toSorted();
    agent.destroy();
    return sorted[Math.floor(sorted.length * 0.99)];
  },
});
