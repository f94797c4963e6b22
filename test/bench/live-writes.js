import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';
import { interleave, report } from './harness.js';
import { reader, withApps } from './live.js';
import { run } from './postgres.js';

const EMPTY_TRIGGER = `create function nothing() returns trigger language plpgsql as 'begin return null; end';
  create trigger nothing after update on tickets for each row execute function nothing()`;
const COPY = `create table unread (like tickets including all); insert into unread table tickets; analyze`;
const RELEASE = 'the release 30fb7b2';

/** Opens a page that reads the table `tickets` by organisation, but none of the rows that are written. */
const openPage = (app) => reader(app.port, 99);

export function liveWrites() {
  const measure = async (apps, pgbench, create) => {
    const floor = await create('floor');
    await run(floor, EMPTY_TRIGGER);
    await run(apps['@TurboLive'].url, COPY);
    await sleep(5000);
    for (const name of ['@TurboLive', RELEASE]) await openPage(apps[name]);
    const targets = {
      'no trigger': [apps['by hand'].url, 'tickets'],
      'a trigger that does nothing': [floor, 'tickets'],
      'a table that no page reads': [apps['@TurboLive'].url, 'unread'],
      'a table that a page reads': [apps['@TurboLive'].url, 'tickets'],
      [RELEASE]: [apps[RELEASE].url, 'tickets'],
    };
    const clients = {
      'the pg driver': viaPg,
      pgbench: (...values) => viaPgbench(pgbench, ...values),
    };
    for (const [title, rate] of Object.entries(clients)) {
      const turns = Object.entries(targets).map(([name, [url, table]]) => [
        name,
        () => rate(url, `update ${table} set title = md5(random()::text) where id = `),
      ]);
      const [none, ...others] = Object.keys(targets);
      report(
        `Single-row updates in a second, 16 clients of ${title}`,
        await interleave(Object.fromEntries(turns), 2),
        others.map((name) => [name, none]),
      );
    }
  };
  return withApps(measure, ['@TurboLive', 'by hand', RELEASE]);
}

async function viaPg(url, update) {
  const pool = new pg.Pool({ connectionString: url, max: 16 });
  await Promise.all(Array.from({ length: 16 }, () => pool.query('select pg_sleep(0.02)')));
  const [start, count] = [performance.now(), { writes: 0 }];
  const client = async () => {
    for (; performance.now() - start < 1000; count.writes++)
      await pool.query(`${update}$1`, [1 + Math.floor(Math.random() * 10_000)]);
  };
  await Promise.all(Array.from({ length: 16 }, client));
  await pool.end();
  return count.writes;
}

async function viaPgbench(pgbench, url, update) {
  const folder = mkdtempSync(join(tmpdir(), 'hotwire-'));
  const script = join(folder, 'update.sql');
  writeFileSync(script, `\\set id random(1, 10000)\n${update}:id;\n`);
  const { stdout } = await promisify(execFile)(pgbench, [
    '-n',
    '-c',
    '16',
    '-T',
    '1',
    '-f',
    script,
    url,
  ]);
  rmSync(folder, { recursive: true });
  return Number(/tps = ([\d.]+)/.exec(stdout)[1]);
}

const DOCUMENTS = `alter table tickets add document jsonb;
  update tickets set document = (select jsonb_object_agg(n, md5((n + id)::text)) from generate_series(1, 1100) n) where id <= 500;
  insert into tickets (org_id, title) select 1, 'Bulk' from generate_series(1, 190000)`;

/** Large statements on a table that a page reads, and the queries of an instance with no page. */
export function liveStatements() {
  return withApps(async (apps) => {
    const clients = {};
    for (const [name, { url }] of Object.entries(apps)) {
      await run(url, DOCUMENTS);
      await (clients[name] = new pg.Client(url)).connect();
    }
    await sleep(5000);
    report('Queries in a second of an instance with no live page', {
      '@TurboLive': [await queriesInASecond(clients['@TurboLive'])],
    });
    await openPage(apps['@TurboLive']);
    const statements = {
      'One integer in 500 rows with a jsonb of 47 KB': 'where id <= 500',
      '200,000 rows in one statement, with temp_file_limit = 0': '',
    };
    for (const [title, condition] of Object.entries(statements)) {
      const time = async (client) => {
        await client.query('vacuum tickets');
        const start = performance.now();
        await client.query(
          `set local temp_file_limit = 0; update tickets set assignee_id = assignee_id + 1 ${condition}`,
        );
        return performance.now() - start;
      };
      const turns = Object.entries(clients).map(([name, client]) => [name, () => time(client)]);
      report(`${title}: milliseconds`, await interleave(Object.fromEntries(turns)), [
        ['@TurboLive', 'by hand'],
      ]);
    }
    for (const client of Object.values(clients)) await client.end();
  });
}

async function queriesInASecond(client, seconds = 20) {
  const starts = new Set();
  const sql = `select query_start::text from pg_stat_activity where application_name = 'nestjs-hotwire' and query_start > $1`;
  const since = new Date();
  for (; Date.now() - since < seconds * 1000; await sleep(2))
    for (const row of (await client.query(sql, [since])).rows) starts.add(row.query_start);
  return starts.size / seconds;
}
