import { assertNoRefresh, assertRefresh } from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { sql, usePostgres } from '../support/postgres.js';
import { listen, liveApp, poolOn, printed, TICKETS, tokenIn } from './live-app.js';

const newDatabase = usePostgres();
async function database(more = '') {
  const url = await newDatabase();
  await sql(url, `${TICKETS}; ${more}`);
  return url;
}

test("the reads of middleware count, and a commit before the page's connection is not missed", async () => {
  const url = await database();
  const pool = poolOn(url);
  const app = await liveApp(url, {
    main: (nest) =>
      nest.use((_request: any, _response: any, next: any) =>
        pool.query('select name from orgs', () => next()),
      ),
  });
  await app.seeNoRefresh('select 1', 'select 1');
  const page = await app.get('select 1');
  await sql(url, "update orgs set name = 'new'");
  await expect.poll(() => app.broadcaster.stats().live!.changes).toBe(2);
  await (await listen(app.url, page)).see('refresh');
  expect(app.broadcaster.stats().live).toMatchObject({ database: 'up', refreshes: 1, pages: 0 });
});

test('a page depends on the columns and keys that it has read', async () => {
  const app = await liveApp(await database('create table comments (ticket_id int, text text)'));
  const titles = 'select title from tickets where org_id = $1';
  await app.seeNoRefresh(titles, "update tickets set secret = 'x'", [1]);
  await app.seeNoRefresh(titles, "update tickets set title = 'x' where org_id = 2", [1]);
  await app.seeNoRefresh(titles, 'update tickets set title = title', [1]);
  await app.seeNoRefresh(titles, "begin; update tickets set title = 'y'; rollback", [1]);
  await app.seeRefresh(titles, 'update tickets set org_id = 1', ['001']);
  const joined =
    'select text from tickets t left join comments c on c.ticket_id = t.id where t.id = 1';
  await app.seeNoRefresh(joined, "insert into comments values (2, 'x')");
  await app.seeRefresh(joined, "insert into comments values (1, 'x')");
  await app.seeRefresh(titles, 'delete from orgs where id = 1', [1]);
  await expect(app.seeRefresh(titles, 'select 1', [1])).rejects.toThrow('did not refresh');
  await expect(app.seeNoRefresh('table orgs', 'delete from orgs')).rejects.toThrow(
    'refreshed the page',
  );
});

test('a policy, another schema and a partition count as what they read', async () => {
  const app = await liveApp(
    await database(`create table members (org_id int, name text);
      alter table tickets enable row level security;
      create policy own on tickets using (secret is null and org_id in (select org_id from members));
      create schema other; create table other.orgs (id int, name text);
      create table logs (day int) partition by list (day); create table today partition of logs default`),
  );
  await app.seeRefresh('select title from tickets', 'insert into members values (1)');
  await app.seeRefresh('select title from tickets', "update tickets set secret = 'x'");
  await app.seeRefresh('select name from other.orgs', 'insert into other.orgs values (1)');
  await app.seeNoRefresh('select name from public.orgs', 'insert into other.orgs values (1)');
  await app.seeRefresh('table logs', 'insert into today values (1)');
  await app.seeRefresh('table today', 'insert into logs values (1)');
});

test('a partitioned table is followed by its keys, also where a partition orders its columns otherwise', async () => {
  const app = await liveApp(
    await database(`create table logs (day int, org_id int) partition by list (day);
      create table first partition of logs for values in (1);
      create table others (org_id int, day int); alter table logs attach partition others default`),
  );
  for (const day of [1, 2]) {
    await app.seeNoRefresh(
      'select day from logs where org_id = 7',
      `insert into logs values (${day}, 8)`,
    );
    await app.seeRefresh(
      'select day from logs where org_id = 7',
      `insert into logs values (${day}, 7)`,
    );
  }
  await app.seeRefresh(
    'select from others where org_id = 7',
    'update logs set day = 3 where day = 1',
  );
  await app.seeNoRefresh('table logs', 'delete from logs where false');
  await app.seeRefresh('table logs', 'truncate others');
});

test('a parameter whose type another use decides narrows only if no type could change it', async () => {
  const id = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
  const app = await liveApp(await database('create table orders (id uuid, n int, r real, t text)'));
  for (const [query, value, row] of [
    [
      'select $1::uuid from orders where t = $1::text',
      id.toUpperCase(),
      `null, null, null, '${id}'`,
    ],
    ['select $1::int from orders where t = $1::text', '007', "null, null, null, '7'"],
    ['select $1::real from orders where n = $1', '16777217', 'null, 16777216'],
    [
      'select $1::name from orders where t = $1',
      'x'.repeat(70),
      "null, null, null, repeat('x', 63)",
    ],
  ])
    await app.seeRefresh(query!, `insert into orders values (${row})`, [value]);
  const twice = 'select from orders a, orders b where a.t = $1 and b.t = $1';
  await app.seeNoRefresh(twice, "insert into orders (t) values ('b')", ['a']);
});

test('a reader who loses a role, or gains the right to bypass policies, refreshes', async () => {
  const app = await liveApp(
    await database('create role reader; create role auditor; grant auditor to reader'),
  );
  await app.seeRefresh('table tickets', 'revoke auditor from reader');
  await app.seeRefresh('table tickets', 'alter role reader bypassrls');
});

test('a column that was added since the install counts as changed in every update', async () => {
  const url = await database();
  await sql(
    url,
    `${await printed()}; alter table tickets drop constraint tickets_org_id_fkey, add note text, alter org_id type numeric`,
  );
  const app = await liveApp(url, { postgres: { install: false } });
  await app.seeRefresh('select note from tickets', "update tickets set note = 'x'");
  await app.seeRefresh('select org_id from tickets', 'update tickets set org_id = org_id * 1.0');
  await app.seeNoRefresh('select title from tickets', "update tickets set note = 'y'");
  await sql(url, 'alter table tickets drop secret');
  await app.seeRefresh('select title from tickets', "update tickets set title = 'x'");
  expect(app.logs).toEqual([]);
});

test('a value counts as changed if its text has, although it is still equal', async () => {
  const app = await liveApp(
    await database(`create table prices as select 1.0 as amount, '{"a":1}'::json as data`),
  );
  await app.seeRefresh('select amount from prices', 'update prices set amount = 1.00');
  await app.seeRefresh('select data from prices', `update prices set data = '{"a": 1}'`);
  await app.seeNoRefresh('select data from prices', 'update prices set amount = 2');
});

test('tables and ignore leave changes out, and any other unwatched table makes its page stale', async () => {
  const url = await database(
    'create table sessions (id int); create materialized view totals as select 1',
  );
  const app = await liveApp(url, { postgres: { ignore: ['sessions', 'tickets.secret'] } });
  await app.seeNoRefresh('table sessions', 'insert into sessions values (1)');
  await app.seeNoRefresh('table tickets', "update tickets set secret = 'x'");
  expect(app.logs).toEqual([]);
  await (await listen(app.url, await app.get('table totals'))).see('stale');
  expect(app.logs).toEqual([
    expect.stringMatching(/reads "totals", whose changes are not watched/),
  ]);
  const listed = await liveApp(url, { postgres: { tables: ['orgs'] } });
  await listed.seeNoRefresh('table tickets', "update tickets set title = 'x'");
});

test('a page without a query gets a warning', async () => {
  const app = await liveApp(await database(), { load: () => 'cached' });
  await app.http.get('/page');
  expect(app.logs).toEqual([expect.stringMatching(/made no query that could be seen/)]);
});

test('the token is short and opaque, however much was read, and still covers it all', async () => {
  const url = await database();
  const pool = poolOn(url);
  const load = async () => {
    for (let id = 500; id > 0; id--)
      await pool.query('select title from tickets where id = $1', [id]);
  };
  const app = await liveApp(url, { load });
  const token = tokenIn(await app.http.get('/page'));
  expect(token.length).toBeLessThan(2000);
  expect(atob(token.split('--')[0]!)).toMatch(/^"~live:[\w-]+"$/);
  await assertRefresh(
    app.app,
    () => app.http.get('/page'),
    () => sql(url, "update tickets set title = 'x' where id = 1"),
  );
});

test("a refresh's own writes refresh the pages that only read them, and not those that write them too", async () => {
  const url = await database();
  const pool = poolOn(url);
  const count = async () => {
    await pool.query('table tickets');
    await pool.query({ name: 'count', text: "update tickets set secret = concat(secret, 'x')" });
  };
  const [counting, reading] = [
    await liveApp(url, { load: count, path: '/page' }),
    await liveApp(url),
  ];
  const refresh = () => counting.http.get('/page').set('Turbo-Refresh', '1');
  await assertNoRefresh(counting.app, refresh, refresh);
  await assertRefresh(counting.app, refresh, () => sql(url, "update tickets set secret = ''"));
  await assertRefresh(reading.app, () => reading.get('table tickets'), refresh);
});
