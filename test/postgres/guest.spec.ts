import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hashOf, itemsOf } from '../../lib/postgres/sql/keys.js';
import { runTool, sql, usePostgres } from '../support/postgres.js';
import { clientOn, listen, liveApp, printed, TICKETS } from './live-app.js';

const postgres = usePostgres();
const TITLES = 'select title from tickets where org_id = 1';
const RENAME = "update tickets set title = title || '!'";
const LOG = 'table turbo_live_v2.changes';

async function started(more = '', setup?: Parameters<typeof liveApp>[1]) {
  const url = await postgres();
  await sql(url, `${TICKETS}; ${more}`);
  return { ...(await liveApp(url, setup)), database: url };
}

const as = (role: string, url: string) => url.replace('test@', `${role}@`);

test('keys and arrays are read as Postgres reads them', async () => {
  const client = await clientOn(await postgres());
  const text = fc.string({ unit: 'grapheme', maxLength: 40 });
  const lists = fc.sample(fc.array(fc.option(fc.oneof(text, fc.string()))), {
    seed: 1,
    numRuns: 100,
  });
  for (const list of lists) {
    const query =
      'select $1::text[]::text as text, array(select hashtext(t) & 16777215 from unnest($1::text[]) t) as hashes';
    const [row] = (await client.query(query, [list])).rows;
    expect(itemsOf(row.text)).toEqual(list);
    expect(list.map((each) => (each === null ? null : hashOf(each)))).toEqual(row.hashes);
  }
  expect(['{{1},{2}}', '[0:0]={1}', '{1,}', '{ 1}'].map(itemsOf)).toEqual(Array(4).fill(undefined));
});

test('the log has no values, and hashes only of the columns that pages filter by', async () => {
  const app = await started(
    "update tickets set secret = 'TOKEN'; create role backup login; grant select on all tables in schema public to backup; grant select on all sequences in schema public to backup",
    {
      postgres: { ignore: ['tickets.secret'] },
    },
  );
  await app.open(`${TITLES} and secret = 'TOKEN'`);
  await sql(app.database, "update tickets set title = 'PRIVATE' where secret = 'TOKEN' and id = 1");
  expect((await sql(app.database, LOG)).map((row: any) => row.hashes)).toEqual([
    [1, hashOf('1'), hashOf('1')],
  ]);
  const dump = await runTool('pg_dump', as('backup', app.database), '--exclude-table-data=tickets');
  expect(dump).toMatch(/COPY turbo_live_v2.changes.*\n\d+/);
  expect(dump).not.toMatch(/TOKEN|PRIVATE/);
});

test('no other role can write to the log or switch the recording, whatever the default privileges', async () => {
  const grants = ['tables', 'sequences', 'functions', 'schemas'].map(
    (kind) => `alter default privileges grant all on ${kind} to web`,
  );
  const app = await started(
    `create role web login; grant all on tickets to web; ${grants.join(';')}`,
  );
  const [{ recorder }] = await sql(
    app.database,
    "select tgfoid::regproc as recorder from pg_trigger where tgname = 'turbo_live_v2_rows'",
  );
  for (const statement of [
    'insert into turbo_live_v2.changes default values',
    'delete from turbo_live_v2.recent_changes',
    'truncate turbo_live_v2.state',
    `select setval('${recorder}', 0)`,
    'create table turbo_live_v2.more ()',
    `create temp table own (); create trigger own after insert on own execute function ${recorder}()`,
  ])
    await expect(sql(as('web', app.database), statement), statement).rejects.toThrow(
      'permission denied',
    );
});

test("a writer's search path does not reach the triggers' functions", async () => {
  const app = await started(
    `create role writer login; grant all on tickets to writer; create schema own authorization writer`,
  );
  const page = await app.open(TITLES);
  await sql(
    as('writer', app.database),
    `create function own.hashtext(text) returns int language sql as 'select 1/0'; set search_path = own, pg_catalog, public; ${RENAME} where id = 2`,
  );
  expect(await sql(app.database, LOG)).toMatchObject([{ is_whole: null }]);
  expect(page.state()).toBe('current');
});

test('a bulk statement is recorded once, and needs no temporary file', async () => {
  const app = await started(
    'create table wide as select 0 n, repeat(md5(g::text), 30) s from generate_series(1, 20000) g',
  );
  const page = await app.open('select count(*) from wide where n = 2');
  await sql(
    app.database,
    "set work_mem = '64kB'; set temp_file_limit = 0; update wide set n = 1; update wide set n = 2",
  );
  expect(await sql(app.database, LOG)).toMatchObject([{ is_whole: true }]);
  await page.see('refresh');
});

test('a large column is compared only while a page reads it', async () => {
  const app = await started(
    `create table docs as select 1 as id, 0 as views, 0 as likes, string_agg(md5(g::text), '') as body from generate_series(1, 2000) g`,
  );
  await app.seeRefresh('select views from docs', 'update docs set views = 1');
  expect(await sql(app.database, LOG)).toMatchObject([{ changed: [false, true, false, null] }]);
  await app.seeNoRefresh('select body from docs', 'update docs set likes = 1');
  await app.seeRefresh('select body from docs', "update docs set body = body || 'x'");
});

test("a table's first reader misses neither an earlier write nor an open transaction", async () => {
  const app = await started('create table notes (n int); create table tags (n int)');
  const [slow, unrelated] = [await clientOn(app.database), await clientOn(app.database)];
  await slow.query(`begin isolation level repeatable read; ${RENAME}`);
  await unrelated.query('begin; insert into tags values (1)');
  const page = await app.get(TITLES);
  expect(await app.isOutdated(page)).toBe(false);
  await unrelated.query('commit');
  expect(await app.isOutdated(page)).toBe(false);
  await slow.query('commit');
  expect(await app.isOutdated(page)).toBe(true);
  expect(await sql(app.database, LOG)).toEqual([]);

  const load = async () => (
    await app.pool.query('table notes'),
    slow.query('insert into notes values (1)')
  );
  const racing = await liveApp(app.database, { load });
  expect(await racing.isOutdated(await racing.http.get('/page'))).toBe(true);
});

test('the SQL waits for a long transaction without holding up a write, and says so', async () => {
  const url = await postgres();
  await sql(url, TICKETS);
  const [slow, migrator, web] = [await clientOn(url), await clientOn(url), await clientOn(url)];
  const notices: string[] = [];
  migrator.on('notice', ({ message }) => notices.push(message!));
  await web.query("set lock_timeout = '1ms'");
  const triggers = async () =>
    (await sql(url, "select from pg_trigger where tgname like 'turbo%'")).length;
  for (const [script, meanwhile, after] of [
    [await printed(), 2, 4],
    [`begin; ${await printed('--down')} commit`, 4, 0],
    [`begin; ${await printed()} commit`, 0, 4],
    [await printed('--down'), 2, 0],
  ] as const) {
    await slow.query("begin; update orgs set name = 'x' where id = 1");
    const migrating = migrator.query(script);
    await expect
      .poll(() => notices.splice(0))
      .toEqual([expect.stringMatching(/^Waiting for orgs, which process \d+ has locked/)]);
    for (let count = 0; count < 40; count++)
      await web.query(`update orgs set name = 'y' where id = 2; ${RENAME}; select pg_sleep(0.01)`);
    expect(await triggers()).toBe(meanwhile);
    await slow.query('commit');
    await migrating;
    expect(await triggers()).toBe(after);
  }
  expect((await migrator.query('show lock_timeout')).rows).toEqual([{ lock_timeout: '0' }]);
});

test('run again, the SQL takes no lock and writes nothing', async () => {
  const url = await postgres();
  await sql(
    url,
    `${TICKETS}; create table "a ""$turbo_live$%s" ("b\n%1$s $function$" text); ${await printed()}`,
  );
  const client = await clientOn(url);
  await client.query(`begin; ${await printed('--ignore', "x'$turbo_live$\\")}`);
  const locks =
    'select pg_current_xact_id_if_assigned() as id, count(*)::int from pg_locks where relation >= 16384';
  expect((await client.query(locks)).rows).toEqual([{ id: null, count: 0 }]);
  await client.query('commit');
  const app = await liveApp(url, { postgres: { install: false } });
  await app.seeRefresh(
    'table "a ""$turbo_live$%s"',
    `insert into "a ""$turbo_live$%s" values ('x')`,
  );
  expect(await sql(url, LOG)).toMatchObject([{ is_whole: null }]);
});

test("a superuser's migration leaves everything to the tables' owner", async () => {
  const url = await postgres();
  await sql(
    url,
    `create role keeper login; grant create on schema public to keeper; set role keeper; ${TICKETS}; reset role; ${await printed()}`,
  );
  const app = await liveApp(as('keeper', url), { postgres: { install: false } });
  await app.seeRefresh(TITLES, RENAME);
  expect(
    await sql(
      url,
      "select distinct proowner::regrole from pg_proc where pronamespace = 'turbo_live_v2'::regnamespace",
    ),
  ).toEqual([{ proowner: 'keeper' }]);
});

const RECORDER = `(select tgfoid::regproc from pg_trigger where tgrelid = 'tickets'::regclass and tgname = 'turbo_live_v2_rows')`;
const withRecorder = (statement: string) =>
  `do $$ begin execute format($s$${statement}$s$, ${RECORDER}); end $$`;
const DAMAGES = {
  'the log is dropped': 'drop table turbo_live_v2.changes cascade',
  'a column of the log is dropped': 'alter table turbo_live_v2.changes drop hashes cascade',
  'the log is renamed': 'alter table turbo_live_v2.changes rename to other',
  'the state is dropped': 'drop table turbo_live_v2.state',
  'a sequence is dropped': withRecorder('drop sequence %s cascade'),
  'a function is dropped': withRecorder('drop function %s cascade'),
  'a function is replaced': withRecorder(
    "create or replace function %s() returns trigger language plpgsql as 'begin return null; end'",
  ),
  'the rights are revoked': 'revoke all on all sequences in schema turbo_live_v2 from public',
  'the triggers are enabled again':
    'alter table tickets disable trigger all; alter table tickets enable trigger all',
  'the schema is dropped': 'drop schema turbo_live_v2 cascade',
};
const MISHAPS = {
  'the state is doubled': 'insert into turbo_live_v2.state table turbo_live_v2.state',
  'all tables are emptied':
    'truncate turbo_live_v2.state, turbo_live_v2.readers, turbo_live_v2.changes',
  'a sequence is reset': withRecorder("select setval('%s', 0)"),
  'the rows are from the future': `update turbo_live_v2.state set snapshot = '9000000:9000000:', taken_at = 'infinity', pruned = 9000000;
    insert into turbo_live_v2.changes values ('9000000', 'tickets'::regclass)`,
};

test('after any damage, writes succeed and an instance repairs it', async () => {
  const app = await started('create role clerk login; grant all on tickets to clerk');
  const clerk = await clientOn(as('clerk', app.database));
  for (const [name, damage] of Object.entries({ ...DAMAGES, ...MISHAPS })) {
    const page = await app.open(TITLES);
    await clerk.query(`${RENAME} where id = 2`);
    await sql(app.database, damage);
    await clerk.query(RENAME);
    await expect.poll(page.state, { message: name }).toBe('refresh');
    const isRepaired = async () => {
      await app.seeNoRefresh(TITLES, `${RENAME} where id = 2`);
      const next = await app.open(TITLES);
      await next.seeAnswer();
      return next.state();
    };
    await expect.poll(isRepaired, { message: name }).toBe('current');
    await app.seeRefresh(TITLES, `set local session_replication_role = replica; ${RENAME}`);
  }
  expect(
    await sql(app.database, `select from turbo_live_v2.changes where transaction = '9000000'`),
  ).toEqual([]);
});

test('without install, damage makes pages stale, and the log says what to run', async () => {
  const app = await started(await printed(), { postgres: { install: false } });
  const stateOfNewPage = async () => {
    const page = await listen(app.url, await app.get(TITLES));
    await page.seeAnswer();
    return page.state();
  };
  for (const [name, damage] of Object.entries(DAMAGES)) {
    await sql(app.database, `${damage}; ${RENAME}`);
    await expect.poll(stateOfNewPage, { message: name }).toBe('stale');
    await sql(app.database, await printed());
    await expect.poll(stateOfNewPage, { message: name }).toBe('current');
  }
  expect(app.logs.filter((line) => !/postgres-sql|does not exist/.test(line))).toEqual([]);
});

test("what a dropped or renamed table leaves is removed, and the app's migrations are never refused", async () => {
  const app = await started(
    'create table logs (day int) partition by list (day); create table today (day int)',
  );
  await sql(
    app.database,
    `alter table logs attach partition today default; alter table tickets alter title type varchar(99), drop org_id;
    drop table orgs; alter table tickets rename to issues; create table tickets (id int)`,
  );
  const count =
    "select count(*)::int from pg_class where relnamespace = 'turbo_live_v2'::regnamespace and relkind = 'S'";
  await expect.poll(() => sql(app.database, count)).toEqual([{ count: 3 }]);
  for (const table of ['issues', 'tickets', 'logs'])
    await app.seeRefresh(`table ${table}`, `insert into ${table} values (9)`);
});

test(
  'an idle instance makes next to no queries, and its tables soon record nothing',
  { timeout: 120_000 },
  async () => {
    const app = await started();
    const page = await app.open(TITLES);
    const isRecorded = async () => {
      const client = await clientOn(app.database);
      const results: any = await client.query(
        `begin; ${RENAME}; select from turbo_live_v2.changes where transaction = pg_current_xact_id(); rollback`,
      );
      await client.end();
      return results[2].rowCount > 0;
    };
    expect(await isRecorded()).toBe(true);
    page.close();
    await expect.poll(() => app.broadcaster.stats().live!.pages).toBe(0);
    await sleep(1500);
    const starts = new Set<string>();
    const watcher = await clientOn(app.database);
    for (const end = Date.now() + 5000; Date.now() < end; await sleep(10)) {
      const { rows } = await watcher.query(
        "select query_start::text from pg_stat_activity where application_name = 'nestjs-hotwire' and datname = current_database()",
      );
      starts.add(rows[0].query_start);
    }
    expect(starts.size).toBeLessThanOrEqual(4);
    expect(app.broadcaster.stats().live!.lag).toBeLessThan(1000);
    await expect.poll(isRecorded, { timeout: 70_000, interval: 1000 }).toBe(false);
    await app.seeRefresh(TITLES, RENAME);
  },
);

test('instances that live for a moment prune the log', async () => {
  const first = await started();
  await first.seeRefresh(TITLES, RENAME);
  await first.close();
  const rowsAfterAnInstance = async () => {
    await (await liveApp(first.database)).close();
    return sql(first.database, LOG);
  };
  await expect.poll(rowsAfterAnInstance, { timeout: 30_000, interval: 2000 }).toEqual([]);
});

test('after a migration, the old hints do not have other columns hashed', async () => {
  const app = await started("update tickets set secret = '4711'", {
    postgres: { ignore: ['tickets.secret'] },
  });
  const page = await app.open("select id from tickets where title = 'printer'");
  // The new key takes the bit of `title`, and so on.
  await sql(app.database, 'alter table tickets drop column org_id');
  await page.see('refresh');
  await app.open("select id from tickets where title = 'printer'");
  await sql(
    app.database,
    "truncate turbo_live_v2.changes; update tickets set secret = '0815' where id = 1",
  );
  expect((await sql(app.database, LOG)).map((row: any) => row.hashes)).toEqual([
    [1, hashOf('printer'), hashOf('printer')],
  ]);
});

test('writes succeed after the log has got another owner than the functions, and pages are stale', async () => {
  const url = await postgres();
  await sql(
    url,
    `create role first login; create role second login; grant create on database "${new URL(url).pathname.slice(1)}" to first; grant create on schema public to first`,
  );
  await sql(as('first', url), `${TICKETS}; ${await printed()}`);
  const app = await liveApp(url, { postgres: { install: false } });
  const page = await app.open(TITLES);
  await sql(url, 'alter table turbo_live_v2.changes owner to second');
  await sql(as('first', url), RENAME);
  await page.see('refresh');
  await (await listen(app.url, await app.get(TITLES))).see('stale');
});

test('a page that calls a function is warned of tables without triggers', async () => {
  const url = await postgres();
  await sql(
    url,
    `${TICKETS}; ${await printed()}; create table later (n int);
    create function total() returns bigint language sql as 'select count(*) from later'`,
  );
  const app = await liveApp(url, { postgres: { install: false } });
  await app.open('select total()');
  expect(app.logs.join()).toMatch(/may read any table, but changes of "later" are not watched/);
});
