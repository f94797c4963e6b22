import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Flow, type Query } from './flow.js';
import { ReadTracker } from './read-tracker.js';

const tracker = ReadTracker.instance;
tracker.start({ start() {}, notePromise() {}, isCalledByPool: () => false });

function query(text: string) {
  const sent: Query = { text, values: [], destination: undefined, sentAt: 0 };
  const receiving = tracker.send(sent);
  return new Promise<void>((resolve) => setImmediate(receiving(resolve)));
}

/** Runs `work` as a request, and gives the texts of the queries that have reached it. */
async function request(work: () => unknown) {
  const flow = new Flow(tracker.tick());
  await tracker.run(flow, async () => await work());
  return flow.all?.map(({ text }) => text).sort();
}

test('requests that share nothing have only their own queries', async () => {
  const both = ['a', 'b'].map((name) => request(() => query(name).then(() => query(name + name))));
  expect(await Promise.all(both)).toEqual([
    ['a', 'aa'],
    ['b', 'bb'],
  ]);
});

test('a promise that was resolved with another is not settled until that one is', async () => {
  let shared!: Promise<void>;
  void request(
    () => (shared = new Promise((resolve) => resolve(query('a').then(() => query('b'))))),
  );
  await nextTurn();
  expect(await request(() => shared)).toEqual(['a', 'b']);
  expect(await request(() => shared)).toEqual([]);
});

test('a queue that is never empty does not pass old queries on for ever', async () => {
  let last: Promise<unknown> = Promise.resolve();
  let before: Promise<unknown> = last;
  let reads;
  for (let count = 0; count < 20; count++) {
    reads = request(() => (last = last.then(() => query(`${count}`))));
    await before;
    before = reads;
  }
  expect(await reads).toContain('19');
  expect((await reads)!.length).toBeLessThan(5);
});

test('a flow that has forgotten queries says so, and so does one that it wakes', async () => {
  let shared!: Promise<unknown>;
  const texts = Array.from({ length: 6000 }, (_, index) => `${index}`);
  const first = request(() => (shared = query('a').then(() => Promise.all(texts.map(query)))));
  expect(await Promise.all([first, request(() => shared)])).toEqual([undefined, undefined]);
});
