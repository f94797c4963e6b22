import { setImmediate as nextTurn } from 'node:timers/promises';
import DataLoader from 'dataloader';
import { sql as drizzleSql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { Kysely, sql as kyselySql, PostgresDialect } from 'kysely';
import { TurboLiveCache } from 'nestjs-hotwire/postgres';
import postgres from 'postgres';
import postgres4 from 'postgres4';
import { DataSource } from 'typeorm';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ChangeFeed } from '../../lib/live/change-feed.js';
import { gate } from '../support/app.js';
import { sql, usePostgres } from '../support/postgres.js';
import { liveApp, poolOn, postgresJsOn, TICKETS } from './live-app.js';

const newDatabase = usePostgres();
const TITLE = 'select title from tickets where id = 1';
const RETITLE = `update tickets set title = title || '!' where id = 1`;

type Query = (text: string) => Promise<any[]>;
type Transact = (work: (query: Query) => Promise<unknown>) => Promise<unknown>;

async function start(more = '', options = {}) {
  const url = await newDatabase();
  await sql(url, `${TICKETS}; ${more}`);
  const works: (() => unknown)[] = [];
  const app = await liveApp(url, { postgres: options, load: ({ query }) => works[query.sql]!() });
  const cache = app.app.get(TurboLiveCache);
  const query: Query = async (text) => (await app.pool.query(text)).rows;
  /** Runs `work` in a request of its own. */
  const request = async <T>(work: () => Promise<T>) => {
    let result: Promise<T>;
    await app.get(`${works.push(() => (result = work()).catch(() => {})) - 1}`);
    return result!;
  };
  // A table's first reader switches its recording on, which counts as a change.
  await app.seeNoRefresh(`${works.push(() => query('table tickets; table orgs')) - 1}`, 'select');
  const title = (through = query, key = 'title') =>
    cache.wrap(key, async () => (await through(TITLE))[0].title as string);
  return { url, app, cache, query, request, title };
}

function onPg(url: string, begin: string, more = 'select'): Transact {
  const pool = poolOn(url);
  return async (work) => {
    const client = await pool.connect();
    try {
      await client.query(begin);
      await client.query(more);
      await work(async (text) => (await client.query(text)).rows);
      await client.query('commit');
    } finally {
      await client.query('rollback');
      client.release();
    }
  };
}

function onPostgresJs(client: any, more = 'select'): Transact {
  return (work) =>
    client.begin(async (inside: any) => {
      await inside.unsafe(more);
      await work((text) => inside.unsafe(text));
    });
}

const BLOCK = 'do $$ begin perform 1; end $$';
const TRANSACTIONS: Record<string, (url: string) => Transact | Promise<Transact>> = {
  'pg, after a comment': (url) => onPg(url, '/* app */ begin'),
  'pg, after a setting': (url) => onPg(url, `set timezone = 'UTC'; begin`),
  'pg, with a block': (url) => onPg(url, 'begin', BLOCK),
  'pg, chained': (url) => onPg(url, 'begin', 'commit and chain'),
  'postgres.js 3, with a block': (url) => onPostgresJs(postgresJsOn(url), BLOCK),
  'postgres.js 3, with a savepoint': (url) =>
    onPostgresJs(postgresJsOn(url), 'savepoint a; rollback work\nto a'),
  'postgres.js 4': (url) => onPostgresJs(postgresJsOn(url, postgres4 as any)),
  Drizzle(url) {
    const db = drizzle(poolOn(url));
    return (work) =>
      db.transaction((tx) => work(async (text) => (await tx.execute(drizzleSql.raw(text))).rows));
  },
  Kysely(url) {
    const db = new Kysely<any>({ dialect: new PostgresDialect({ pool: poolOn(url) }) });
    return (work) =>
      db
        .transaction()
        .execute((tx) => work(async (text) => (await kyselySql.raw(text).execute(tx)).rows));
  },
  async TypeORM(url) {
    const source = await new DataSource({ type: 'postgres', url, poolSize: 2 }).initialize();
    onTestFinished(() => source.destroy());
    return (work) => source.transaction((manager) => work((text) => manager.query(text)));
  },
};

describe.each(Object.keys(TRANSACTIONS))('a transaction of %s', (name) => {
  test('sees its own writes, and nobody else does, whoever has begun it', async () => {
    const { url, request, title, cache } = await start();
    const transact = await TRANSACTIONS[name]!(url);
    const undone = (work: (query: Query) => Promise<unknown>) =>
      expect(
        transact(async (query) => {
          await query(RETITLE);
          await work(query);
          throw new Error('Undone');
        }),
      ).rejects.toThrow('Undone');

    await request(async () => {
      expect(await title()).toBe('printer');
      await undone(async (query) => expect(await title(query)).toBe('printer!'));
      const { hits } = cache.counts;
      expect([await title(), cache.counts.hits]).toEqual(['printer', hits + 1]);
    });

    await undone((query) => request(() => cache.wrap('outer', () => title(query, 'inner'))));
    expect(await cache.wrap('outer', () => title(undefined, 'inner'))).toBe('printer');
  });

  test('that a load begins and ends is cached', async () => {
    const { url, app, cache } = await start();
    const transact = await TRANSACTIONS[name]!(url);
    const get = () => cache.wrap('own', () => transact((query) => query(TITLE)));
    await expect.poll(() => get().then(() => cache.counts.hits)).toBeGreaterThan(0);
    expect(app.logs).toEqual([]);
  });
});

test("a caller does not join a run that reads in another's transaction", async () => {
  const { url, request, title } = await start();
  const transact = onPg(url, 'begin isolation level repeatable read', TITLE);
  await transact(async (query) => {
    await sql(url, RETITLE);
    const titles = await request(() => Promise.all([title(query), title()]));
    expect(titles).toEqual(['printer', 'printer!']);
  });
});

describe("a request's own loader", () => {
  function loaderOf(query: Query) {
    const loader = new DataLoader((texts: readonly string[]) => Promise.all(texts.map(query)));
    // A load without a query of its own is never kept.
    return (text: string) =>
      query('select from orgs, pg_sleep(0.05)').then(() => loader.load(text));
  }

  test.each(['the request', 'another load'])(
    'passes on the reads that %s has put into it',
    async (first) => {
      const { query, request, title } = await start();
      await request(async () => {
        const loader = loaderOf(query);
        await (first === 'the request' ? loader(TITLE) : title(loader, 'other'));
        await title(loader);
      });
      await query(RETITLE);
      expect(await request(() => title())).toBe('printer!');
    },
  );

  test('gives no old row to a caller that joins its run', async () => {
    const { url, query, request, title } = await start();
    const [hasLoaded, mayGoOn] = [gate(), gate()];
    const earlier = request(async () => {
      const loader = loaderOf(query);
      await loader(TITLE);
      hasLoaded.open();
      await mayGoOn.opened;
      return title(loader);
    });
    await hasLoaded.opened;
    await sql(url, RETITLE);
    const later = request(async () => {
      mayGoOn.open();
      // The earlier request goes first, and so its load is the one that runs.
      await nextTurn();
      return title();
    });
    expect(await Promise.all([earlier, later])).toEqual(['printer', 'printer!']);
  });
});

test('a postgres.js connection that broke in a transaction serves the cache again', async () => {
  const { url, cache, title, query } = await start();
  const client = postgres(url, { max: 1 });
  onTestFinished(() => client.end({ timeout: 0 }));
  const [{ pid }] = (await client`select pg_backend_pid() as pid`) as any;
  await client`begin`;
  await query(`select pg_terminate_backend(${pid}, 1000)`);
  const get = () => title((text) => client.unsafe(text)).then(() => cache.counts.hits);
  await expect.poll(get).toBeGreaterThan(0);
});

test('a load that calls a function is not kept while some table is ignored', async () => {
  const { app, cache, query } = await start(
    `create table notes (body text);
    create function note_count() returns int language sql stable as 'select count(*) from notes'`,
    { ignore: ['notes'] },
  );
  const count = () => cache.wrap('count', () => query('select note_count()'));
  await count();
  await count();
  await query(`insert into notes values ('x')`);
  expect(await count()).toEqual([{ note_count: 1 }]);
  expect(app.logs).toEqual([expect.stringContaining('a load that may read "notes"')]);
});

test('a migration drops the entries once it has been noticed', async () => {
  const { cache, query } = await start(`create view titles as ${TITLE}`);
  const get = () => cache.wrap('view', () => query('table titles'));
  await get();
  await query(`create or replace view titles as ${TITLE} + 1`);
  await expect.poll(get, { timeout: 4000 }).toEqual([{ title: 'laptop' }]);
});

test('a request that ends while the app shuts down gets no old result', async () => {
  const { app, query, title } = await start();
  await title();
  await app.app.get(ChangeFeed).beforeApplicationShutdown();
  await query(RETITLE);
  expect(await title()).toBe('printer!');
});
