import type { ChildProcess } from 'node:child_process';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { contents, query, sse, ws } from '../support/clients.js';
import { freePort, start, stop } from '../support/processes.js';
import { startRedis } from '../support/redis.js';

const STREAMS = ['a', 'b'];
const FAULTS = ['cut', 'move', 'kill', 'restart Redis', 'wipe Redis'] as const;

/** A page that comes back with its cursor: by SSE, or by WebSocket as the element does. */
class Client {
  readonly seen: string[] = [];
  private cursor?: string;
  private link?: { messages: string[]; cursor?: string; closed: boolean; close(): void };
  private connecting = false;

  constructor(
    public port: number,
    private readonly element: boolean,
  ) {}

  get started() {
    return !!this.cursor;
  }

  cut() {
    this.link?.close();
    this.link = undefined; // What it had not read yet is lost with it.
  }

  async tick() {
    this.read();
    if (this.connecting || (this.link && !this.link.closed)) return;
    this.connecting = true;
    this.link = await this.connect(`http://127.0.0.1:${this.port}/turbo`).catch(() => undefined);
    this.connecting = false;
  }

  private async connect(base: string) {
    if (!this.element) return sse(`${base}/sse${query(STREAMS, this.cursor)}`);
    const link = await ws(`${base}/ws`, {}, { protocol: 'turbo-live.v1' });
    link.socket.send(
      JSON.stringify({ streams: STREAMS.map((token) => ({ token, cursor: this.cursor ?? '' })) }),
    );
    return link;
  }

  private read() {
    for (const text of this.link?.messages.splice(0) ?? []) {
      const { type, html, cursor } = this.element
        ? JSON.parse(text)
        : { type: 'html', html: text, cursor: undefined };
      if (type === 'gap') this.seen.push('refresh');
      if (type === 'html') this.seen.push(contents({ messages: [html] })[0]!);
      this.cursor = cursor ?? this.cursor;
    }
    this.cursor = this.link?.cursor ?? this.cursor;
  }
}

test.each([1])(
  'with faults from seed %d, a client has every message or was told to refresh',
  { timeout: 120_000 },
  async (seed) => {
    const choices = fc.sample(fc.nat(), { seed, numRuns: 1000 });
    const choose = (count: number) => choices.pop()! % count;
    const [order] = fc.sample(fc.shuffledSubarray([...FAULTS, ...FAULTS], { minLength: 10 }), {
      seed,
      numRuns: 1,
    });

    const redis = await startRedis();
    const ports = [await freePort(), await freePort()];
    const acknowledged: string[] = [];
    // So that a refresh shows a fault in the log itself. `test/orm/faults.spec.ts` has crashes told.
    const broker = { url: redis.url, refreshAfterCrash: false, publishTimeout: 20_000 };
    const apps: ChildProcess[] = [];
    async function startApp(index: number) {
      const values = ['test/support/instance.js', `${ports[index]}`, JSON.stringify(broker)];
      const { child } = await start(process.execPath, values, /ready/, {
        stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
      });
      apps[index] = child.on('message', (text: string) => acknowledged.push(text));
    }
    await Promise.all([startApp(0), startApp(1)]);

    const clients = Array.from({ length: 8 }, (_, n) => new Client(ports[n % 2]!, n < 4));
    let number = 0;
    let publishing = false;
    const timer = setInterval(() => {
      for (const client of clients) void client.tick();
      if (!publishing) return;
      for (const [index, app] of apps.entries()) {
        app.send({ stream: STREAMS[++number % 3 ? 0 : 1], text: `${index}:${number}` }, () => {});
      }
    }, 40);
    onTestFinished(() => clearInterval(timer));
    await expect.poll(() => clients.every((client) => client.started)).toBe(true);
    publishing = true;

    /** Until every client has a message from each app that was sent after now. */
    async function settle() {
      const after = number;
      const has = ({ seen }: Client, app: number) =>
        seen.some((text) => text.startsWith(`${app}:`) && Number(text.slice(2)) > after);
      await expect
        .poll(() => clients.every((client) => has(client, 0) && has(client, 1)))
        .toBe(true);
      return after;
    }

    let from = 0;
    for (const fault of order!) {
      const starts = clients.map(({ seen }) => seen.length);
      for (const client of clients) {
        if (fault === 'move') client.port = ports[choose(2)]!;
        if (fault === 'cut' || fault === 'move' || choose(3) === 0) client.cut();
      }
      if (fault === 'kill') {
        const index = choose(2);
        await stop(apps[index]!);
        for (const client of clients) if (choose(2)) client.port = ports[1 - index]!;
        await startApp(index);
      } else if (fault.endsWith('Redis')) {
        await redis.stop(fault === 'wipe Redis' ? 'lose' : 'keep');
        await redis.start();
      }
      const until = await settle();

      const owed = acknowledged.filter(
        (text) => Number(text.slice(2)) > from && Number(text.slice(2)) <= until,
      );
      for (const [index, { seen }] of clients.entries()) {
        const refreshed = seen.slice(starts[index]).includes('refresh');
        expect({ fault, refreshed }).toEqual({ fault, refreshed: fault === 'wipe Redis' });
        expect({
          fault,
          missing: refreshed ? [] : owed.filter((text) => !seen.includes(text)),
        }).toEqual({ fault, missing: [] });
      }
      from = until;
    }

    expect(acknowledged.length).toBeGreaterThan(20);
    for (const { seen } of clients) {
      for (const app of ['0:', '1:']) {
        const numbers = seen
          .filter((text) => text.startsWith(app))
          .map((text) => Number(text.slice(2)));
        expect(numbers).toEqual([...new Set(numbers)].toSorted((a, b) => a - b));
      }
      const shared = (list: string[], other: string[]) =>
        list.filter((text) => text !== 'refresh' && other.includes(text));
      expect(shared(seen, clients[0]!.seen)).toEqual(shared(clients[0]!.seen, seen));
    }
  },
);
