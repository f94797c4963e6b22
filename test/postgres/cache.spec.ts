import { setTimeout as sleep } from 'node:timers/promises';
import { TurboLiveCache } from 'nestjs-hotwire/postgres';
import { expect, test } from 'vitest';
import { gate } from '../support/app.js';
import { sql, usePostgres } from '../support/postgres.js';
import { randomFrom, seedsOf } from '../support/seeds.js';
import { liveApp, TICKETS } from './live-app.js';

const newDatabase = usePostgres();
const TITLE = 'select title from tickets where org_id = $1';
const retitle = (org: number) => `update tickets set title = title || '!' where org_id = ${org}`;

async function start(setup: Parameters<typeof liveApp>[1] = {}) {
  const url = await newDatabase();
  await sql(url, TICKETS);
  const state = { runs: 0, afterQuery: async (): Promise<unknown> => undefined };
  const title = (org: number) =>
    cache.wrap(['title', org], async () => {
      state.runs++;
      const { rows } = await app.pool.query(TITLE, [org]);
      await state.afterQuery();
      return rows[0].title as string;
    });
  const app = await liveApp(url, { load: ({ query }) => title(Number(query.sql)), ...setup });
  const cache = app.app.get(TurboLiveCache);
  // The table's first reader switches its recording on, which counts as a change.
  await app.seeNoRefresh('1', 'select');
  await title(1);
  state.runs = 0;
  return { url, app, cache, state, title };
}

test('all readers share one run for each change, and their pages follow it', async () => {
  const { app, state } = await start();
  await app.pool.query(retitle(1));
  const pages = await Promise.all(Array.from({ length: 30 }, () => app.get('1')));
  expect([state.runs, pages.every(({ text }) => text.includes('printer!'))]).toEqual([1, true]);
  await app.seeNoRefresh('1', retitle(2));
  expect(state.runs).toBe(1);
  await app.seeRefresh('1', retitle(1));
  expect(app.broadcaster.stats().live!.cacheHits).toBeGreaterThan(29);
});

test('a caller does not get a run that began before a commit which touches it', async () => {
  const { app, state, title } = await start();
  await app.pool.query(retitle(1));
  const [hasQueried, mayEnd] = [gate(), gate()];
  state.afterQuery = () => (hasQueried.open(), mayEnd.opened);
  const first = title(1);
  await hasQueried.opened;
  await app.pool.query(retitle(1));
  const later = [title(1), title(1), title(1)];
  mayEnd.open();
  expect(await Promise.all([first, ...later])).toEqual(['printer!', ...Array(3).fill('printer!!')]);
  expect(state.runs).toBe(2);
});

test("a scope does not narrow an entry, which may be another tenant's", async () => {
  const { app } = await start({ postgres: { scope: () => ({ org_id: 1 }) } });
  await app.seeRefresh('2', retitle(2));
});

test('entries nest', async () => {
  const { app, cache, state, title } = await start();
  let outerRuns = 0;
  const shout = () =>
    cache.wrap('shout', async () => (outerRuns++, (await title(1)).toUpperCase()));
  expect([await shout(), await shout(), outerRuns, state.runs]).toEqual([
    'PRINTER',
    'PRINTER',
    1,
    0,
  ]);
  await app.pool.query(retitle(1));
  expect(await shout()).toBe('PRINTER!');
  await expect(cache.wrap('loop', () => cache.wrap('loop', () => 1))).rejects.toThrow(
    'its own key',
  );
});

test('a failure is not kept, nor what was read in a transaction or from an ignored table', async () => {
  const { app, cache, state, title } = await start({ postgres: { ignore: ['orgs'] } });
  state.afterQuery = () => Promise.reject(new Error('Down'));
  await expect(title(2)).rejects.toThrow('Down');
  state.afterQuery = async () => {};
  expect(await title(2)).toBe('laptop');

  const client = await app.pool.connect();
  const read = (table: string) => () =>
    client.query(`select count(*)::int from ${table}`).then(({ rows }) => rows[0].count);
  await client.query('begin');
  await client.query('delete from tickets');
  expect(await cache.wrap('count', read('tickets'))).toBe(0);
  await client.query('rollback');
  expect(await cache.wrap('count', read('tickets'))).toBe(2);

  await cache.wrap('orgs', read('orgs'));
  await client.query('insert into orgs values (3)');
  expect(await cache.wrap('orgs', read('orgs'))).toBe(3);
  client.release();
  expect(app.logs).toEqual([
    expect.stringContaining('keeps no result of a load that reads "orgs"'),
  ]);
});

test("a caller cannot change another's result, which keeps its classes", async () => {
  class Ticket {
    tags = new Set(['a']);
    at = new Date(5);
    bytes = Buffer.from('x');
    self = this;
  }
  const { app, cache } = await start();
  const get = () =>
    cache.wrap({ b: 1n, a: [null] }, () => app.pool.query(TITLE, [1]).then(() => [new Ticket()]));
  const [ticket] = await get();
  ticket!.tags.clear();
  ticket!.at.setTime(9);
  ticket!.bytes.fill(0);
  expect(await get()).toStrictEqual([new Ticket()]);
  await expect(cache.wrap(new Map(), () => 1)).rejects.toThrow('a key is made of');
});

test('the entries that were used longest ago make room', async () => {
  const { app, cache } = await start();
  const runs: number[] = [];
  const large = (key: number) =>
    cache.wrap(key, () =>
      app.pool.query(TITLE, [1]).then(() => (runs.push(key), 'x'.repeat(15 * 2 ** 20))),
    );
  for (const key of [1, 2, 3, 4, 1, 5, 1, 2]) await large(key);
  expect(runs).toEqual([1, 2, 3, 4, 5, 2]);
});

test.each(seedsOf('CACHE_SEEDS', '1-2'))(
  'with the writers and faults of seed %d, no result is older than a commit before its request',
  async (seed) => {
    const random = randomFrom(seed);
    const url = await newDatabase();
    await sql(url, 'create table counters as select id, 0 as value from generate_series(0, 2) id');
    const value = (id: number): Promise<number> =>
      cache.wrap(id, async () => {
        await sleep(random(4));
        const { rows } = await app.pool.query('select value from counters where id = $1', [id]);
        await sleep(random(15));
        if (random(20) === 0) throw new Error('A random failure');
        return rows[0].value;
      });
    const load = ({ query: { sql: id } }: any) =>
      (id === 'all' ? cache.wrap(id, () => Promise.all([0, 1, 2].map(value))) : value(+id)).catch(
        () => null,
      );
    const app = await liveApp(`${url}?application_name=app`, {
      load,
      postgres: { url: `${url}?application_name=feed` },
    });
    const cache = app.app.get(TurboLiveCache);
    const committed = [0, 0, 0];
    const older: string[] = [];
    const repeat = async (count: number, step: () => Promise<unknown>) => {
      while (count-- > 0) await step();
    };
    const write = async () => {
      const id = random(3);
      const text = `begin; update counters set value = value + 1 where id = ${id} returning value; select pg_sleep(${random(3) / 200}); commit`;
      const [, { rows }] = (await app.pool.query(text)) as any;
      committed[id] = Math.max(committed[id]!, rows[0].value);
      await sleep(random(60));
    };
    const read = async () => {
      const [key, before] = [['0', '1', '2', 'all'][random(4)]!, [...committed]];
      const shown = JSON.parse(/<pre>(.*)<\/pre>/.exec((await app.get(key)).text)![1]!);
      const expected = key === 'all' ? before : [before[+key]!];
      if (shown !== null && [shown].flat().some((each, at) => each < expected[at]!))
        older.push(`${key}: ${shown} < ${expected.join()}`);
      await sleep(random(20));
    };
    const FAULTS = [
      `select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'feed' and datname = current_database()`,
      'comment on table counters is null; alter table counters add if not exists note text',
    ];
    const fault = () => sleep(400 + random(400)).then(() => sql(url, FAULTS[random(2)]!));
    await Promise.all([
      repeat(50, write),
      repeat(50, write),
      repeat(2, fault),
      ...Array.from({ length: 6 }, () => repeat(100, read)),
    ]);
    expect(older).toEqual([]);
    expect(app.broadcaster.stats().live!.cacheHits).toBeGreaterThan(20);
  },
);
