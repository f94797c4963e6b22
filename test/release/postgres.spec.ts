import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { followingPage } from '../postgres/following-page.js';
import { listen, liveApp, poolOn, printed, TICKETS } from '../postgres/live-app.js';
import { sql, usePostgres } from '../support/postgres.js';
import { VERSIONS } from './releases.js';

const postgres = usePostgres();
const { library, postgres: live, dist } = VERSIONS['30fb7b2'];
const TITLES = 'select title from tickets where org_id = 1';
const SCHEMAS =
  "select string_agg(nspname, ' ' order by nspname) as names from pg_namespace where nspname ~ '^turbo'";

async function database() {
  const url = await postgres();
  const firstSql = execFileSync(process.execPath, [
    join(dist!, 'schematics/bin.js'),
    'postgres-sql',
  ]);
  await sql(url, `${TICKETS}; ${firstSql.toString()}`);
  return url;
}

async function seeAllFollow(url: string, pages: Awaited<ReturnType<typeof followingPage>>[]) {
  const title = `title ${Math.random()}`;
  await sql(url, `update tickets set title = '${title}' where id = 1`);
  for (const page of pages) {
    await expect.poll(page.shown).toContain(title);
    await expect.poll(page.state).toBe('current');
  }
}

test('a database with only the first format keeps working, with one line on how to upgrade', async () => {
  const url = await database();
  const app = await liveApp(url, { postgres: { install: false } });
  await app.seeNoRefresh(TITLES, "update tickets set title = 'x' where org_id = 2");
  await app.seeNoRefresh(TITLES, "update tickets set secret = 'x'");
  await app.seeRefresh(TITLES, 'update tickets set org_id = 1');
  expect(await sql(url, SCHEMAS)).toEqual([{ names: 'turbo_live_v1' }]);
  expect(app.logs).toEqual([expect.stringMatching(/To upgrade, set install: true/)]);

  const page = await followingPage(app, TITLES);
  for (const script of [await printed(), await printed('--down-v1')]) {
    await sql(url, script);
    await seeAllFollow(url, [page]);
  }
  expect(await sql(url, SCHEMAS)).toEqual([{ names: 'turbo_live_v2' }]);
});

test(
  'both releases follow one database before, during and after the upgrade',
  { timeout: 120_000 },
  async () => {
    const url = await database();
    const old = await liveApp(url, { library, live });
    const plain = await liveApp(url, { postgres: { install: false } });
    const pages = [await followingPage(old, TITLES), await followingPage(plain, TITLES)];
    await seeAllFollow(url, pages);

    const upgrading = await liveApp(url);
    pages.push(await followingPage(upgrading, TITLES));
    await seeAllFollow(url, pages);
    // Past the time in which an unused first format is removed.
    await sleep(7000);
    await seeAllFollow(url, pages);
    expect(await sql(url, SCHEMAS)).toEqual([{ names: 'turbo_live_v1 turbo_live_v2' }]);
    const copied = "select from turbo_live_v1.changes where relation <> 'tickets'::regclass";
    expect(await sql(url, copied)).toEqual([]);

    await pages.shift()!.close();
    await old.close();
    await expect
      .poll(() => sql(url, SCHEMAS), { timeout: 60_000, interval: 500 })
      .toEqual([{ names: 'turbo_live_v2' }]);
    await seeAllFollow(url, pages);
    // Nest has one logger for the process, so this is also the log of the instance without `install`.
    expect(upgrading.logs).toEqual([expect.stringMatching(/To remove them.*--down-v1/)]);

    const rolledBack = await liveApp(url, { library, live });
    await seeAllFollow(url, [...pages, await followingPage(rolledBack, TITLES)]);
  },
);

test("a token of either release leads to a refresh on the other, and each ignores the other's echoes", async () => {
  const url = await database();
  const pool = poolOn(url);
  const load = async () => {
    await pool.query('table tickets');
    await pool.query("update tickets set secret = concat(secret, 'x')");
  };
  const apps = [await liveApp(url, { library, live, load }), await liveApp(url, { load })];
  const refresh = (app: (typeof apps)[0]) => app.http.get('/page').set('Turbo-Refresh', '1');
  for (const [own, other] of [apps, apps.toReversed()]) {
    await (await listen(other!.url, await refresh(own!))).see('refresh');
    const isEchoIgnored = async () => {
      const page = await listen(own!.url, await refresh(own!));
      await refresh(other!);
      await sleep(300);
      return page.state();
    };
    await expect.poll(isEchoIgnored).toBe('current');
  }
});
