import { cpSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { and, eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { drizzle as drizzleOnPostgresJs } from 'drizzle-orm/postgres-js';
import { buildSync } from 'esbuild';
import { Kysely, PostgresDialect } from 'kysely';
import { PostgresJSDialect } from 'kysely-postgres-js';
import { assertNoRefresh, assertRefresh } from 'nestjs-hotwire/testing';
import pg from 'pg';
import Cursor from 'pg-cursor';
import postgres from 'postgres';
import postgres4 from 'postgres4';
import { DataSource, EntitySchema } from 'typeorm';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { sql, usePostgres } from '../support/postgres.js';
import { listen, liveApp, poolOn, postgresJsOn, TICKETS } from './live-app.js';

const newDatabase = usePostgres();
async function database(more = '') {
  const url = await newDatabase();
  await sql(url, `${TICKETS}; ${more}`);
  return url;
}

const TITLES = 'select title from tickets where org_id = $1';
const RENAME = "update tickets set title = title || '!'";
const POSTGRES_JS = { 'postgres.js 3': postgres, 'postgres.js 4': postgres4 as any };
const ORGS = Array.from({ length: 20 }, (_, index) => index + 1);
const WAYS: Record<string, (url: string) => Promise<(org: number) => Promise<unknown>>> = {
  async pg(url) {
    const pool = poolOn(url);
    return async (org) =>
      (await pool.query('select title from tickets where org_id = $1', [org])).rows;
  },
  async 'pg with callbacks and a prepared statement'(url) {
    const pool = poolOn(url);
    const query = { name: 'titles', text: 'select title from tickets where org_id = $1' };
    return (org) =>
      new Promise((done) =>
        pool.query('select 1', () =>
          pool.query({ ...query, values: [org] }, (_error, result) => done(result.rows)),
        ),
      );
  },
  async 'pg with events, and a second query from one'(url) {
    const pool = poolOn(url);
    return async (org) => {
      const client = await pool.connect();
      await new Promise((done) =>
        client
          .query(new pg.Query('select 1'))
          .on('end', () => client.query(new pg.Query(TITLES, [org])).on('end', done)),
      );
      client.release();
    };
  },
  async 'pg with a cursor'(url) {
    const pool = poolOn(url);
    return async (org) => {
      const client = await pool.connect();
      await new Promise((done) =>
        client.query(new Cursor('select 1')).read(2, () => client.query(TITLES, [org], done)),
      );
      client.release();
    };
  },
  async Drizzle(url) {
    const [db, tickets] = [
      drizzle(poolOn(url)),
      pgTable('tickets', { org: integer('org_id'), title: text() }),
    ];
    return async (org) =>
      await db
        .select()
        .from(tickets)
        .where(and(eq(tickets.org, org)));
  },
  async Kysely(url) {
    const db = new Kysely<any>({ dialect: new PostgresDialect({ pool: poolOn(url) }) });
    return (org) => db.selectFrom('tickets').select('title').where('org_id', '=', org).execute();
  },
  async 'TypeORM, paged and with a join'(url) {
    const id = { type: Number, primary: true };
    const Org = new EntitySchema<any>({ name: 'orgs', columns: { id } });
    const Ticket = new EntitySchema<any>({
      name: 'tickets',
      columns: { id, org_id: { type: Number }, title: { type: String } },
      relations: { org: { type: 'many-to-one', target: 'orgs', joinColumn: { name: 'org_id' } } },
    });
    const source = await new DataSource({
      type: 'postgres',
      url,
      entities: [Org, Ticket],
      poolSize: 2,
    }).initialize();
    onTestFinished(() => source.destroy());
    return (org) =>
      source
        .getRepository(Ticket)
        .find({ where: { org_id: org }, relations: { org: true }, take: 5 });
  },
};
for (const [name, driver] of Object.entries(POSTGRES_JS)) {
  const tickets = pgTable('tickets', { org: integer('org_id'), title: text() });
  const ways: Record<string, (client: any) => (org: number) => Promise<unknown>> = {
    'fragments and a list': (client) => (org) =>
      client`select ${client('title')} from tickets where ${client`org_id = any(${[org, 99]})`}`,
    'a transaction': (client) => (org) =>
      client.begin((inside: any) => inside`select title from tickets where org_id = ${org}`),
    'a cursor': (client) => async (org) => {
      for await (const _ of client`select title from tickets where org_id = ${org}`.cursor());
    },
    'a query from forEach': (client) => (org) =>
      new Promise((done) =>
        client`select 1`.forEach(() => client.unsafe(TITLES, [org]).then(done)),
      ),
    Drizzle(client) {
      const db = drizzleOnPostgresJs(client);
      return (org) => db.select().from(tickets).where(eq(tickets.org, org)).execute();
    },
    Kysely(client) {
      const db = new Kysely<any>({ dialect: new PostgresJSDialect({ postgres: client }) });
      return (org) => db.selectFrom('tickets').select('title').where('org_id', '=', org).execute();
    },
  };
  for (const [way, make] of Object.entries(ways))
    WAYS[`${name} and ${way}`] = async (url) => make(postgresJsOn(url, driver));
}

test.each(Object.keys(WAYS))(
  'with %s, each of 20 concurrent pages follows its own rows',
  async (way) => {
    const url = await database(
      'insert into orgs select generate_series(3, 20); insert into tickets (org_id) select id from orgs',
    );
    const query = await WAYS[way]!(url);
    const app = await liveApp(url, { load: ({ params }) => query(Number(params.key)) });
    await assertNoRefresh(
      app.app,
      () => app.http.get('/1'),
      () => {},
    );
    const pages = await Promise.all(
      ORGS.map(async (org) => listen(app.url, await app.http.get(`/${org}`))),
    );
    for (const odd of [1, 0]) {
      await sql(url, `update tickets set title = 'new' where org_id % 2 = ${odd}`);
      const expected = ORGS.map((org) => (org % 2 >= odd ? 'refresh' : 'current'));
      await expect.poll(() => pages.map((page) => page.state())).toEqual(expected);
    }
    expect(app.logs).toEqual([]);
  },
);

/** An app whose page runs `load`, and checks that a write refreshes it. */
async function seeFollowed(url: string, load: () => unknown, write = RENAME) {
  const app = await liveApp(url, { load });
  await assertRefresh(
    app.app,
    () => app.http.get('/page').expect(200),
    () => sql(url, write),
  );
  return app;
}

test('an array that the app changes after the query counts as it was sent', async () => {
  const url = await database();
  const [pool, js3, js4] = [poolOn(url), postgresJsOn(url), postgresJsOn(url, postgres4 as any)];
  const text = 'select title from tickets where org_id = any($1)';
  for (const run of [pool.query.bind(pool), js3.unsafe.bind(js3), js4.unsafe.bind(js4)] as any[]) {
    const load = async () => {
      const ids = [1];
      await run(text, [ids]);
      ids[0] = 2;
    };
    const app = await seeFollowed(url, load, `${RENAME} where org_id = 1`);
    await assertNoRefresh(
      app.app,
      () => app.http.get('/page'),
      () => sql(url, `${RENAME} where org_id = 2`),
    );
  }
});

test('a batch of postgres.js 4 counts as its queries', async () => {
  const url = await database();
  const client: any = postgresJsOn(url, postgres4 as any);
  const app = await seeFollowed(url, () =>
    client.batch([client`table orgs`, client`table tickets`]),
  );
  expect(app.logs).toEqual([]);
});

test.each(Object.entries(POSTGRES_JS))(
  'a refresh through %s ignores its own write',
  async (_name, driver) => {
    const url = await database();
    const client = postgresJsOn(url, driver);
    const load = async () => {
      await client`table tickets`;
      await client`update tickets set ${client({ secret: `${Math.random()}` })} where id = ${1}`;
    };
    const app = await liveApp(url, { load });
    const refresh = () => app.http.get('/page').set('Turbo-Refresh', '1').expect(200);
    await assertNoRefresh(app.app, refresh, refresh);
    await assertRefresh(app.app, refresh, () => client`update tickets set secret = ''`);
  },
);

test('a copy of pg that is loaded later is seen like the first', async () => {
  const url = await database();
  const folder = join(folderWith(), 'node_modules');
  for (const name of ['pg', 'pg-pool'])
    cpSync(`node_modules/${name}`, join(folder, 'orm/node_modules', name), { recursive: true });
  for (const name of ['pg-protocol', 'pg-types', 'pg-connection-string', 'pgpass'])
    symlinkSync(resolve('node_modules', name), join(folder, name));
  let pool: pg.Pool | undefined;
  onTestFinished(() => pool?.end());
  const load = () => {
    const copy = createRequire(join(folder, 'orm/index.js'))('pg');
    expect(copy.Client).not.toBe(pg.Client);
    return (pool ??= new copy.Pool({ connectionString: url })).query(TITLES, [1]);
  };
  const app = await seeFollowed(url, load);
  await assertNoRefresh(
    app.app,
    () => app.http.get('/page'),
    () => sql(url, `${RENAME} where org_id = 2`),
  );
  expect(app.logs).toEqual([]);
});

test('a driver that cannot be hooked makes stale the pages that it serves, and no others', async () => {
  const url = await database();
  const outfile = join(folderWith(), 'bundled.cjs');
  buildSync({
    entryPoints: ['pg'],
    bundle: true,
    platform: 'node',
    external: ['pg-native'],
    outfile,
    logLevel: 'error',
  });
  const hidden = new (createRequire(outfile)(outfile).Pool)({ connectionString: url, max: 1 });
  onTestFinished(() => hidden.end());
  const seen = poolOn(url);
  const app = await liveApp(url, {
    async load({ params }) {
      await seen.query('table orgs');
      if (params.key === 'hidden') await hidden.query(TITLES, [1]);
    },
  });
  const keys = ['hidden', 'seen', 'hidden', 'seen', 'hidden'];
  await Promise.all(keys.map((key) => app.http.get(`/${key}`)));
  await assertNoRefresh(
    app.app,
    () => app.http.get('/hidden'),
    () => {},
  );
  const pages = await Promise.all(
    keys.map(async (key) => listen(app.url, await app.http.get(`/${key}`))),
  );
  await expect
    .poll(() => pages.map((page) => page.state()))
    .toEqual(keys.map((key) => (key === 'seen' ? 'current' : 'stale')));
  expect(app.logs).toEqual([
    expect.stringMatching(/through a driver that live pages cannot follow/),
  ]);
  await sql(url, RENAME);
  await pages[0]!.see('refresh');
});

describe.each<[string, (url: string) => (text: string) => unknown]>([
  ['pg', (url) => pg.Pool.prototype.query.bind(poolOn(url))],
  ...Object.entries(POSTGRES_JS).map(([name, driver]): any => [
    name,
    (url: string) => postgresJsOn(url, driver).unsafe.bind(undefined),
  ]),
])('through %s', (_name, connect) => {
  async function stateOfPageFrom(url: string, other: string, ignore?: string[]) {
    const run = connect(other);
    const app = await liveApp(url, { load: () => run('table tickets'), postgres: { ignore } });
    await assertNoRefresh(
      app.app,
      () => app.http.get('/page'),
      () => {},
    );
    const page = await listen(app.url, await app.http.get('/page'));
    await page.seeAnswer();
    return [page.state(), ...app.logs];
  }

  test('another database with the same tables makes the page stale, unless they are ignored', async () => {
    const [url, other] = [await database(), await database()];
    expect(await stateOfPageFrom(url, other)).toEqual([
      'stale',
      expect.stringMatching(/which is not the primary database/),
    ]);
    expect(await stateOfPageFrom(url, other, ['tickets'])).toEqual(['current']);
  });

  test('the same database at another address is followed', async () => {
    const url = await database();
    expect(await stateOfPageFrom(url, url.replace('127.0.0.1', 'localhost'))).toEqual(['current']);
  });
});
