import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sql, usePostgres } from '../support/postgres.js';
import { seedsOf } from '../support/seeds.js';
import { liveApp, poolOn, postgresJsOn } from './live-app.js';
import { RandomSql } from './random-sql.js';
import { SHARINGS } from './sharing.js';

const SEEDS = seedsOf('SQL_SEEDS', '1-3');
const [QUERIES, WRITES] = [40, 20];

const newDatabase = usePostgres();

type Run = (text: string, values: unknown[]) => Promise<unknown>;

/** Opens a page for each random query, and checks after each random write that none is wrongly current. */
async function play(seed: number, runOn: (url: string) => Run, isConcurrent: boolean) {
  const random = new RandomSql(fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 }));
  const url = await newDatabase();
  await sql(url, random.schema());
  const run = runOn(url);
  const app = await liveApp(url, { load: ({ query }) => run(query.sql, JSON.parse(query.values)) });
  const unique = Array.from({ length: isConcurrent ? QUERIES / 2 : QUERIES }, (_, index) =>
    index % 2 ? random.query() : random.relationalQuery(),
  );
  const queries = isConcurrent ? unique.flatMap((query) => [query, query]) : unique;
  const load = async ({ text, values }: (typeof queries)[0]) => {
    const page = await app.get(text, values);
    expect(page.status, `${text} ${app.logs.join()}`).toBe(200);
    return { text: page.text, shown: page.text.split('<turbo-live-source')[0] };
  };
  const loadAll = async () => {
    if (isConcurrent) return Promise.all(queries.map(load));
    const pages = [];
    for (const query of queries) pages.push(await load(query));
    return pages;
  };
  const counts = { pairs: 0, changed: 0, notified: 0 };
  let open = await loadAll();
  for (let count = 0; count < WRITES; count++) {
    const write = random.write();
    await app.pool.query(write).catch(async (error) => {
      if (!/^(23|0A000|55006)/.test(error.code)) throw error; // A key is in the way.
    });
    const notified = await Promise.all(open.map(app.isOutdated));
    const fresh = await loadAll();
    for (const [index, query] of queries.entries()) {
      const hasChanged = fresh[index]!.shown !== open[index]!.shown;
      expect(hasChanged && !notified[index], `${write} changed ${JSON.stringify(query)}`).toBe(
        false,
      );
      counts.pairs++;
      counts.changed += Number(hasChanged);
      counts.notified += Number(notified[index]);
    }
    open = fresh;
  }
  if (process.env.SQL_SEEDS)
    console.log('counts', isConcurrent ? 'concurrent' : 'alone', JSON.stringify(counts));
  expect(app.logs).toEqual([]);
  return counts;
}

const DRIVERS: Record<string, (url: string) => Run> = {
  pg(url) {
    const pool = poolOn(url);
    return async (text, values) => (await pool.query(text, values)).rows;
  },
  'postgres.js'(url) {
    const client = postgresJsOn(url);
    return (text, values) => client.unsafe(text, values as any);
  },
};

test.each(SEEDS)('with seed %d, a page whose result has changed is notified', async (seed) => {
  const counts = await play(seed, DRIVERS.pg!, false);
  expect(counts.changed).toBeGreaterThan(0);
  expect(counts.notified).toBeLessThan(counts.pairs * 0.6);
});

const CONCURRENT = Object.keys(DRIVERS).flatMap((driver) =>
  (process.env.SQL_SEEDS ? SEEDS : SEEDS.slice(0, 1)).map((seed) => [driver, seed] as const),
);

test.each(CONCURRENT)(
  'so is one among concurrent requests that share results, on %s with seed %d',
  async (driver, seed) => {
    const runOn = (url: string): Run => {
      const run = DRIVERS[driver]!(url);
      const sharings = Object.values(SHARINGS).map((make) => make());
      // Each query always takes the same one or two ways, and is not the last of its work.
      return (text, values) => {
        const key = JSON.stringify([text, values]);
        const [outer, inner] = [sharings[key.length % sharings.length]!, sharings[text.length % 7]];
        const work = async () => [await run(text, values), await run('select 1', [])];
        const isNested = inner && sharings.indexOf(inner) > sharings.indexOf(outer);
        return outer(key, isNested ? () => inner(key, work) : work);
      };
    };
    expect((await play(seed, runOn, true)).changed).toBeGreaterThan(0);
  },
);
