import { describe, expect, test } from 'vitest';
import { sql, usePostgres } from '../support/postgres.js';
import { liveApp, postgresJsOn } from './live-app.js';

const newDatabase = usePostgres();
const SCHEMA = `create extension citext;
  create table users (id int primary key, org_id int, name text, email citext);
  create table tickets (id int primary key, org_id int, author_id int references users, title text);
  create table comments (ticket_id int references tickets, org_id int, body text);
  create table views (id serial primary key, path text unique, count int);
  create table hits (path text primary key, count int);
  create function all_bodies() returns text language sql stable as 'select string_agg(body, '''') from comments';
  insert into users values (1, 1, 'Ann', 'Ann@one'), (2, 2, 'Bob', 'bob@two');
  insert into tickets values (1, 1, 1, 'printer'), (2, 2, 2, 'laptop');
  insert into views (path, count) values ('/a', 0), ('/b', 0)`;
const comment = (org: number | null) => `insert into comments values (${org ?? 1}, ${org}, 'x')`;
const rename = (id: number) => `update users set name = name || '!' where id = ${id}`;

async function start(setup?: Parameters<typeof liveApp>[1]) {
  const url = await newDatabase();
  await sql(url, SCHEMA);
  return { url, app: await liveApp(url, setup) };
}

const WITH_COMMENTS =
  'select t.id, (select count(*) from comments c where c.ticket_id = t.id) from tickets t where org_id = 1';
const PAGED =
  'select t.id, u.name from tickets t left join users u on u.id = t.author_id where t.org_id = 1';

test('each shape follows its own rows, and not those of another tenant', async () => {
  const { app } = await start();
  const shapes = [
    [
      'select x from tickets t, lateral (select json_agg(body) from comments where ticket_id = t.id) x where t.id = 1',
      comment(1),
      comment(2),
    ],
    [
      'select body from tickets join comments using (org_id) where org_id = 1',
      comment(1),
      comment(2),
    ],
    [
      'select body from comments where ticket_id in (select id from tickets where id = 1)',
      comment(1),
      comment(2),
    ],
    [WITH_COMMENTS, comment(1), comment(2)],
    [
      'select t.id, count(c.*) from tickets t left join comments c on c.ticket_id = t.id where t.org_id = 1 group by t.id',
      comment(1),
      comment(2),
    ],
    [PAGED.replace('t.id,', 't.author_id,'), rename(1), rename(2)],
    [PAGED, rename(1), `insert into users values (3, 2, 'Cy')`],
    [`select distinct s.id from (${PAGED}) s`, `insert into tickets values (3, 1)`, rename(1)],
    [`select name from users where email = 'ANN@ONE'`, rename(1), rename(2)],
    [
      `select email from users where id = 1`,
      `update users set email = 'ANN@one' where id = 1`,
      rename(1),
    ],
    [
      `insert into views (path) values ('/a') on conflict (path) do update set path = '/a' returning *`,
      `update views set count = 1 where path = '/a'`,
      `update views set count = 1 where path = '/b'`,
    ],
  ];
  const faults: string[] = [];
  for (const [query, own, other] of shapes) {
    const note = (error: unknown) => faults.push(`${query}: ${String(error)}`);
    await app.seeNoRefresh(query!, other!).catch(note);
    await app.seeRefresh(query!, own!).catch(note);
  }
  expect(faults).toEqual([]);
  expect(app.logs).toEqual([]);
});

test('the keys in a result also narrow on postgres.js', async () => {
  const { url, app } = await start({ load: () => client.unsafe(WITH_COMMENTS) });
  const client = postgresJsOn(url);
  await app.seeNoRefresh('', comment(2));
  await app.seeRefresh('', comment(1));
});

test('a foreign key that is dropped no longer narrows', async () => {
  const { app } = await start();
  await app.pool.query(
    'alter table tickets drop constraint tickets_author_id_fkey; update tickets set author_id = 9',
  );
  await app.seeRefresh(PAGED, `insert into users values (9, 2, 'Cy')`);
});

/** Its foreign key holds, since the row is back when the statement ends. */
const REPLACE_BOB = `with old as (delete from users where id = 2 returning id) insert into users select id, 1, 'Cy' from old`;

test('a row that takes the place of one with the same key is noticed', async () => {
  const { app } = await start();
  await app.seeRefresh(
    'select name from tickets t join users u on u.id = t.author_id where u.org_id = 1',
    REPLACE_BOB,
  );
});

test.each([
  `select t.id, count(*) from tickets t left join (comments c join users u tablesample system (100) on true) on c.ticket_id = t.id where u.id = 1 group by t.id`,
  `select from tickets t where t.id = 1 and exists(select from tickets t tablesample system (100), comments c where c.ticket_id = t.id)`,
])('the alias of a sampled table is not mistaken in %s', async (query) => {
  const { app } = await start();
  await app.seeRefresh(query, comment(2));
});

test('a window of a JSON aggregate sees rows beyond the limit', async () => {
  const { app } = await start();
  const { rows } = await app.pool.query('show server_version_num');
  // The standard's spelling, from Postgres 16, is another kind of node to the parser.
  const aggregate = rows[0].server_version_num < 160_000 ? 'json_agg' : 'json_arrayagg';
  await app.seeRefresh(
    `select t.id, ${aggregate}(c.body) over () from tickets t left join comments c on c.ticket_id = t.id order by t.id limit 1`,
    comment(2),
  );
});

test('an upsert follows its row after another refresh has counted on', async () => {
  const { app } = await start();
  const refresh = () =>
    app
      .get(
        `insert into hits values ('/a', 1) on conflict (path) do update set count = hits.count + 1 returning count`,
      )
      .set('Turbo-Refresh', '1');
  await expect.poll(async () => app.isOutdated(await refresh())).toBe(false);
  const page = await refresh();
  await refresh();
  expect(await app.isOutdated(page)).toBe(false);
  await app.pool.query('update hits set count = 0');
  expect(await app.isOutdated(page)).toBe(true);
});

describe('a scope', () => {
  const postgres = {
    scope: ({ query }: any) => ({ org_id: query.sql.includes('admin') ? undefined : '01' }),
  };

  test.each(['select count(*) from comments', 'select all_bodies()'])(
    'narrows %s to its tenant and to rows of none',
    async (query) => {
      const { app } = await start({ postgres });
      await app.seeNoRefresh(query, comment(2));
      await app.seeRefresh(query, comment(1));
      await app.seeRefresh(query, comment(null));
      await app.seeRefresh(query, 'update comments set org_id = 2 where org_id = 1');
      await app.seeRefresh(`${query} -- admin`, comment(2));
      expect(app.logs).toEqual([]);
    },
  );

  test('notices a row of its tenant that takes the place of another with the same key', async () => {
    const { app } = await start({ postgres });
    await app.seeRefresh(
      'select name from tickets t join users u on u.id = t.author_id and u.org_id + 0 = 1',
      REPLACE_BOB,
    );
  });

  test('that a result contradicts, or that names no column, is warned of', async () => {
    const { app } = await start({ postgres: { scope: () => ({ org_id: 1, orgId: 1 }) } });
    await app.get('select * from tickets where org_id = 1');
    expect(app.logs).toEqual([expect.stringContaining('names "orgId", but no table has')]);
    await app.get('select * from tickets');
    expect(app.logs[1]).toContain('a row whose tickets.org_id is outside its scope');
  });

  test('that fails leaves the page unscoped', async () => {
    const { app } = await start({
      postgres: { scope: (request: any) => ({ org_id: request.user.orgId }) },
    });
    await app.seeRefresh('select count(*) from comments', comment(2));
    expect(app.logs).toEqual([expect.stringContaining('The option scope has failed')]);
  });
});

test('the debug line says why a page follows a whole table', async () => {
  const lines: string[] = [];
  const logger = { log() {}, warn() {}, error() {}, debug: (line: string) => lines.push(line) };
  const { app } = await start({ nest: { logger } });
  const page = await app.open('select body from comments');
  await app.pool.query(comment(2));
  await page.see('refresh');
  expect(lines.join()).toMatch(/every row of comments, because no = or IN.*the option scope/);
});
