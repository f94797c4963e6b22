import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { NOBODY, sql, usePostgres } from '../support/postgres.js';
import { freePort, start } from '../support/processes.js';
import { pathOf } from '../support/programs.js';
import { startRedis } from '../support/redis.js';
import { clientOn, listen, liveApp, poolOn, printed, TICKETS } from './live-app.js';

const postgres = usePostgres();
const TITLES = 'select title from tickets where org_id = 1';
const RENAME = "update tickets set title = title || '!'";

async function started(setup?: Parameters<typeof liveApp>[1]) {
  const url = await postgres();
  await sql(url, TICKETS);
  const app = await liveApp(url, setup);
  return { ...app, database: url };
}

test('while the database is away an app boots and its pages are stale, and then they refresh', async () => {
  const app = await started();
  const before = await app.open(TITLES);
  await postgres.crash();
  await before.see('stale');
  const late = await liveApp(app.database, { load: () => 'fallback' });
  const during = await listen(late.url, await late.http.get('/page').expect(200));
  await during.see('stale');
  expect(late.logs[0]).toMatch(/Live pages are stale until/);
  await postgres.start();
  for (const page of [before, during]) await page.see('refresh');
  await app.seeRefresh(TITLES, RENAME);
});

test('a dropped connection loses no change', async () => {
  const app = await started();
  const page = await app.open(TITLES);
  await sql(
    app.database,
    `select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'nestjs-hotwire'; ${RENAME}`,
  );
  await page.see('refresh');
});

test('a transaction that stays open past the retention shows at its commit, and old changes are deleted', async () => {
  const app = await started();
  const page = await app.open(TITLES);
  const slow = await clientOn(app.database);
  await slow.query(`begin; ${RENAME} where id = 1`);
  await sql(app.database, `${RENAME} where id = 2`);
  const kept = async () => (await sql(app.database, 'table turbo_live_v2.changes')).length;
  expect(await kept()).toBe(1);
  await expect.poll(kept, { interval: 250, timeout: 30_000 }).toBe(0);
  expect(page.state()).toBe('current');
  await slow.query('commit');
  await page.see('refresh');
});

test('while no instance runs nothing is recorded, and a transaction from then is not missed', async () => {
  const url = await postgres();
  await sql(url, `${TICKETS}; ${await printed()}; ${RENAME}`);
  expect(await sql(url, 'table turbo_live_v2.changes')).toEqual([]);
  const slow = await clientOn(url);
  await slow.query(`begin; ${RENAME}`);
  const app = await liveApp(url, { postgres: { install: false } });
  const page = await listen(app.url, await app.get(TITLES));
  await slow.query('commit');
  await page.see('refresh');
  await app.close();
  await sql(url, `${await printed('--down')} ${RENAME}`);
  expect(await sql(url, "select from pg_trigger where tgname like 'turbo%'")).toEqual([]);
});

test('migrations succeed while pages are open, refresh them, and break no write', async () => {
  const app = await started();
  const writer = poolOn(app.database, 1);
  let table = 'tickets';
  for (const migration of [
    'alter table tickets add turbo_row int default 1, add turbo_text text, add tg_relid int',
    'alter table tickets drop secret',
    'alter table tickets rename turbo_text to notes',
    'alter table tickets alter org_id type bigint',
    'alter table tickets rename to issues',
  ]) {
    const page = await app.open(`table ${table}`);
    await writer.query(migration);
    table = /rename to (\w+)/.exec(migration)?.[1] ?? table;
    await page.see('refresh');
    const query = `select title from ${table} where org_id = 1`;
    await app.seeNoRefresh(query, `update ${table} set title = title || 'x' where org_id = 2`);
    const next = await app.open(query);
    await writer.query(`update ${table} set title = title || '!'`);
    await next.see('refresh');
  }
  await writer.query('create table added (id int)');
  await app.seeRefresh('table added', 'insert into added values (1)');
  await app.seeRefresh('table added', 'drop table added');
});

test('a transaction has at most 1,000 rows recorded for a table, and a large row is one change', async () => {
  const app = await started();
  await app.seeRefresh(
    TITLES,
    'insert into tickets (org_id) select 1 from generate_series(1, 20000)',
  );
  await app.seeRefresh(TITLES, "update tickets set title = repeat('x', 1000000) where id = 1");
  expect(app.broadcaster.stats().live!.changes).toBe(2);
  await app.seeRefresh(
    'table orgs',
    `do $$ begin for n in 0..11 loop insert into orgs select generate_series(n * 900 + 3, n * 900 + 902); end loop; end $$`,
  );
  expect(app.broadcaster.stats().live!.changes).toBe(2 + 900 + 1);
});

test('reading the newest changes does not scan the older ones', async () => {
  const app = await started();
  const writer = poolOn(app.database, 1);
  await app.open('select secret from tickets');
  for (let count = 0; count < 500; count++) await writer.query(`${RENAME} where id = 1`);
  const rowsRead = async () =>
    (await sql(app.database, "select * from pg_stat_user_tables where relname = 'changes'"))[0];
  await expect
    .poll(async () => Number((await rowsRead()).idx_tup_fetch), { interval: 250 })
    .toBeGreaterThan(0);
  expect((await rowsRead()).seq_tup_read).toBe('0');
});

test('two instances install at once, and either watches a page of the other, also once that is gone', async () => {
  const [url, redis] = [await postgres(), await startRedis()];
  await sql(url, TICKETS);
  const instance = () => liveApp(url, { options: { broker: new RedisBroker({ url: redis.url }) } });
  const [one, other] = await Promise.all([instance(), instance()]);
  await one.seeNoRefresh(TITLES, 'select 1');
  await other.seeNoRefresh(TITLES, 'select 1');
  const [own, foreign] = [
    await one.get(TITLES),
    await one.get('select title from tickets where org_id = 2'),
  ];
  await one.close();
  const pages = [await listen(other.url, own), await listen(other.url, foreign)];
  await sql(url, `${RENAME} where org_id = 1`);
  await expect.poll(() => pages.map((page) => page.state())).toEqual(['refresh', 'current']);
  expect([...one.logs, ...other.logs]).toEqual([]);
});

test("it works through PgBouncer in transaction mode, as the tables' owner, and for writers without rights", async () => {
  const direct = new URL(await postgres());
  await sql(
    direct.href,
    `create role owner login; create role web login; alter database ${direct.pathname.slice(1)} owner to owner`,
  );
  const port = await freePort();
  const folder = folderWith({ users: '"owner" ""\n"web" ""\n' });
  const settings = `[databases]\n* = host=127.0.0.1 port=${direct.port}\n[pgbouncer]\nlisten_addr=127.0.0.1\nlisten_port=${port}\nunix_socket_dir=\npool_mode=transaction\ndefault_pool_size=2\nauth_type=trust\nauth_file=${join(folder, 'users')}\n`;
  const config = folderWith({ 'pgbouncer.ini': settings });
  for (const each of [folder, config]) chmodSync(each, 0o755);
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  await start(pathOf('pgbouncer')!, [join(config, 'pgbouncer.ini')], /process up/, user);
  const as = (role: string) => `postgres://${role}@127.0.0.1:${port}${direct.pathname}`;
  await sql(as('owner'), `${TICKETS}; grant all on tickets to web`);

  const refused = await liveApp(as('web'));
  expect(refused.logs).toEqual([expect.stringMatching(/permission denied.*Connect as the owner/)]);
  await refused.close();
  const app = await liveApp(as('owner'));
  const page = await listen(app.url, await app.get(TITLES));
  await sql(as('web'), `begin isolation level serializable; ${RENAME}; commit`);
  await page.see('refresh');
  await expect(sql(as('web'), 'delete from turbo_live_v2.changes')).rejects.toThrow(
    'permission denied',
  );
  expect(app.logs).toEqual([]);
});

test('without triggers, the log says how to get them', async () => {
  const app = await started({ postgres: { install: false } });
  await (await listen(app.url, await app.get(TITLES))).see('stale');
  expect(app.logs).toEqual([expect.stringMatching(/install: true.*postgres-sql/)]);
});
