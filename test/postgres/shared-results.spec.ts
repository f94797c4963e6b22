import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { assertNoRefresh, assertRefresh } from 'nestjs-hotwire/testing';
import pg from 'pg';
import { defer, firstValueFrom, share } from 'rxjs';
import { expect, onTestFinished, test } from 'vitest';
import { gate } from '../support/app.js';
import { sql, usePostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';
import { clientOn, listen, liveApp, poolOn, TICKETS } from './live-app.js';
import { SHARINGS } from './sharing.js';

const newDatabase = usePostgres();
async function database() {
  const url = await newDatabase();
  await sql(
    url,
    `${TICKETS}; insert into orgs select generate_series(3, 12); insert into tickets (org_id) select id from orgs`,
  );
  return url;
}

const ORGS = Array.from({ length: 12 }, (_, index) => index + 1);
const NAME = 'select name from orgs where id = $1';
const TITLES = 'select title from tickets where org_id = $1';

test.each(Object.keys(SHARINGS))(
  'through %s, a page depends on each query of its work',
  async (name) => {
    const url = await database();
    const [pool, shared] = [poolOn(url), SHARINGS[name]!()];
    const app = await liveApp(url, {
      load: ({ params: { key } }) =>
        shared(key, async () => [
          (await pool.query(NAME, [key])).rows,
          (await pool.query(TITLES, [key])).rows,
        ]),
    });
    await assertNoRefresh(
      app.app,
      () => app.http.get('/1'),
      () => {},
    );
    for (const write of [
      "update orgs set name = 'new' where id",
      "update tickets set title = 'new' where org_id",
    ]) {
      const responses = await Promise.all([...ORGS, ...ORGS].map((org) => app.http.get(`/${org}`)));
      // One organisation at a time, so that no page gets away with following another's rows.
      for (const org of ORGS) {
        await sql(url, `${write} = ${org}`);
        for (const at of [org - 1, org + 11])
          expect(await app.isOutdated(responses[at]!)).toBe(true);
        responses.splice(
          0,
          Infinity,
          ...(await Promise.all([...ORGS, ...ORGS].map((each) => app.http.get(`/${each}`)))),
        );
      }
    }
    expect(app.logs).toEqual([]);
  },
);

test('a page that joins a shared promise has missed a commit since its query', async () => {
  const url = await database();
  const pool = poolOn(url);
  const [hasRead, mayEnd, hasJoined] = [gate(), gate(), gate()];
  let shared: Promise<unknown> | undefined;
  const load = ({ params }: any) => {
    if (params.key === 'plain') return pool.query(TITLES, [1]);
    if (shared) hasJoined.open();
    return (shared ??= pool.query(TITLES, [1]).then(() => (hasRead.open(), mayEnd.opened)));
  };
  const app = await liveApp(url, { load });
  await assertNoRefresh(
    app.app,
    () => app.http.get('/plain'),
    () => {},
  );
  const first = app.http.get('/first').then();
  await hasRead.opened;
  await assertRefresh(
    app.app,
    () => app.http.get('/plain'),
    () => sql(url, "update tickets set title = 'new'"),
  );
  const second = app.http.get('/second').then();
  await hasJoined.opened;
  mayEnd.open();
  for (const page of await Promise.all([first, second]))
    expect(await app.isOutdated(page)).toBe(true);
});

test('a promise that was settled long ago, and a reply from Redis, bring no queries of others', async () => {
  const url = await database();
  const pool = poolOn(url);
  const redis = new Redis((await startRedis()).url);
  onTestFinished(() => redis.disconnect());
  let ready: Promise<unknown> | undefined;
  const app = await liveApp(url, {
    async load() {
      await (ready ??= pool.query('table tickets'));
      await redis.blpop('wake', 0.1);
      return (await pool.query(NAME, [1])).rows;
    },
  });
  const worker = setInterval(() => void pool.query('table tickets'), 10);
  onTestFinished(() => clearInterval(worker));
  await app.http.get('/page');
  await assertNoRefresh(
    app.app,
    () => app.http.get('/page'),
    () => sql(url, "update tickets set title = 'new'"),
  );
});

test("another request's list of keys is not taken for this page's", async () => {
  const url = await database();
  const pool = poolOn(url);
  const app = await liveApp(url, {
    async load({ params }) {
      if (params.key === 'admin')
        return pool.query('select from tickets where org_id in ($1, $2)', [1, 2]);
      await fetch(`${app.url}/admin`);
      return (await pool.query(TITLES, [1])).rows;
    },
  });
  await assertNoRefresh(
    app.app,
    () => app.http.get('/mine'),
    () => sql(url, 'insert into tickets (org_id) values (2)'),
  );
});

test("a middleware whose callback loses the request's context loses no query", async () => {
  const url = await database();
  const pool = poolOn(url);
  const callbacks: (() => void)[] = [];
  const timer = setInterval(() => callbacks.shift()?.(), 5);
  onTestFinished(() => clearInterval(timer));
  const app = await liveApp(url, {
    main: (nest) =>
      nest.use((_request: any, _response: any, next: any) =>
        callbacks.push(() => pool.query(NAME, [1], () => next())),
      ),
  });
  await app.seeRefresh('table tickets', "update orgs set name = 'new'");
  await app.seeRefresh('table tickets', "update tickets set title = 'new'");
});

test("a user's write that a queue runs in the context of a refresh is not taken for its echo", async () => {
  const url = await database();
  const pool = poolOn(url);
  const queue = SHARINGS['p-queue']!();
  const [isBusy, mayEnd] = [gate(), gate()];
  const app = await liveApp(url, {
    async load({ params }) {
      if (params.key === 'busy') {
        const wait = () => queue('', () => (isBusy.open(), mayEnd.opened));
        await Promise.all([wait(), wait()]);
      }
      return (await pool.query(TITLES, [1])).rows;
    },
    main: (nest) =>
      nest.use('/save', async (_request: any, response: any) => {
        const saving = queue('', () =>
          sleep(100).then(() => pool.query("update tickets set title = 'saved'")),
        );
        mayEnd.open();
        await saving;
        response.end();
      }),
  });
  await assertNoRefresh(
    app.app,
    () => app.http.get('/page'),
    () => {},
  );
  const refresh = app.http.get('/busy').set('Turbo-Refresh', '1').then();
  await isBusy.opened;
  const saved = app.http.post('/save').then();
  const page = await listen(app.url, await refresh);
  await saved;
  expect(await sql(url, 'select from turbo_live_v2.changes where echo is not null')).not.toEqual(
    [],
  );
  await page.see('refresh');
});

test('a page that joins shared work between its queries depends on both', async () => {
  const url = await database();
  const pool = poolOn(url);
  // A promise of the test's would pass on the test's own queries.
  let [hasRead, hasJoined] = [false, false];
  const shared = defer(async () => {
    const { rows } = await pool.query(TITLES, [1]);
    hasRead = true;
    for (const isReady = () => hasJoined; !isReady();) await sleep(10);
    return [rows, (await pool.query(NAME, [1])).rows];
  }).pipe(share());
  const app = await liveApp(url, {
    load({ params }) {
      if (params.key === 'plain') return pool.query(`${TITLES} union ${NAME}`, [1]);
      const result = firstValueFrom(shared);
      hasJoined ||= params.key === 'late';
      return result;
    },
  });
  await assertNoRefresh(
    app.app,
    () => app.http.get('/plain'),
    () => {},
  );
  const first = app.http.get('/first').then();
  await expect.poll(() => hasRead).toBe(true);
  const late = await app.http.get('/late');
  await first;
  expect(await app.isOutdated(late)).toBe(false);
  await sql(url, "update tickets set title = 'new'");
  expect(await app.isOutdated(late)).toBe(true);
});

test.each([
  ['a query object', (client: any, text: string) => once(client.query(new pg.Query(text)), 'end')],
  [
    'a deferred trigger',
    async (client: any) => {
      for (const text of ['begin', "update orgs set name = 'seen'", 'commit'])
        await client.query(text);
    },
  ],
])('what a refresh writes through %s is marked as its echo', async (_name, write) => {
  const url = await database();
  await sql(
    url,
    `create function touch() returns trigger language plpgsql as $$ begin update tickets set title = 'seen' where id = 1; return null; end $$;
    create constraint trigger touch after update on orgs initially deferred for each row execute function touch()`,
  );
  const client = await clientOn(url);
  const app = await liveApp(url, {
    async load({ params }) {
      if (params.key === 'write')
        await write(client, "update tickets set title = 'seen' where id = 1");
      return (await client.query(TITLES, [1])).rows;
    },
  });
  await assertNoRefresh(
    app.app,
    () => app.http.get('/page'),
    () => {},
  );
  await app.http.get('/write').set('Turbo-Refresh', '1');
  const rows = await sql(
    url,
    'select distinct echo is not null as marked from turbo_live_v2.changes',
  );
  expect(rows).toEqual([{ marked: true }]);
});
