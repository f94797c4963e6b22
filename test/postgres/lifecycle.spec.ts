import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { VERSIONS } from '../release/releases.js';
import { folderWith } from '../support/files.js';
import { runTool, sql, usePostgres } from '../support/postgres.js';
import { randomFrom, seedsOf } from '../support/seeds.js';
import { followingPage, shownIn } from './following-page.js';
import { clientOn, liveApp, printed } from './live-app.js';

const postgres = usePostgres();
const WRITERS = [1, 2, 3];
const TABLES = ['cards', 'lists', 'logs'];
const SCHEMA = `create table cards (owner int, count int); create table lists (like cards);
  create table logs (like cards) partition by list (owner); create table all_logs partition of logs default;
  ${TABLES.map((table) => `insert into ${table} select generate_series(1, 3), 0`).join(';')}`;

test.each(seedsOf('LIFECYCLE_SEEDS', '1-2'))(
  'with seed %d, no write fails and every page ends equal to a reload',
  { timeout: 180_000 },
  async (seed) => {
    const [random, randomForWrites] = [randomFrom(seed), randomFrom(-seed)];
    const url = await postgres();
    const bin = join(VERSIONS['30fb7b2'].dist!, 'schematics/bin.js');
    await sql(
      url,
      `${SCHEMA}; ${execFileSync(process.execPath, [bin, 'postgres-sql']).toString()}`,
    );
    const app = await liveApp(url, { postgres: { install: seed % 2 === 0 } });
    const queries = TABLES.flatMap((table) =>
      WRITERS.map((owner) => `select count from ${table} where owner = ${owner}`),
    );
    const pages = [];
    for (const query of queries) pages.push(await followingPage(app, query));

    const failures: string[] = [];
    let writeCount = 0;
    /** Each writer has rows of its own, and takes its tables in any order. */
    async function withWriters(work: () => Promise<unknown>) {
      const state = { isDone: false };
      const writing = WRITERS.map(async (owner) => {
        const client = await clientOn(url);
        const update = () =>
          `update ${TABLES[randomForWrites(3)]} set count = count + 1 where owner = ${owner}`;
        for (; !state.isDone; await sleep(randomForWrites(20)), writeCount++)
          await client
            .query(`${update()}; select pg_sleep(0.005); ${update()}`)
            .catch(({ message }) => failures.push(message));
        await client.end();
      });
      await work().finally(() => (state.isDone = true));
      await Promise.all(writing);
    }

    const [file, install, down] = [
      join(folderWith(), 'dump'),
      await printed(),
      await printed('--down'),
    ];
    const names = { count: 0 };
    const dump = (...values: string[]) => runTool('pg_dump', url, '-f', file, ...values);
    const steps: Record<string, () => Promise<unknown>> = {
      install: () => withWriters(() => sql(url, install)),
      'install in a transaction': () => withWriters(() => sql(url, `begin; ${install} commit`)),
      'remove the first format': () =>
        withWriters(async () => sql(url, await printed('--down-v1'))),
      remove: () => withWriters(() => sql(url, down)),
      'add and drop a column': () =>
        withWriters(async () => {
          const column = `column${++names.count}`;
          await sql(url, `alter table cards add ${column} int`);
          await sleep(random(1500));
          await sql(url, `alter table cards drop ${column}`);
        }),
      'change a type': () =>
        withWriters(() =>
          sql(url, `alter table lists alter owner type ${['int', 'int8'][random(2)]}`),
        ),
      dump: () => withWriters(() => dump()),
      // The app's own tables are gone for a moment, so nothing can write meanwhile.
      async restore() {
        await settled();
        await dump('-Fc');
        await withWriters(() => sleep(200));
        await runTool('pg_restore', '-d', url, '--clean', '--if-exists', '--exit-on-error', file);
      },
      async 'restore with psql'() {
        await settled();
        await dump('--clean', '--if-exists');
        await runTool('psql', url, '-X', '-v', 'ON_ERROR_STOP=1', '-f', file);
      },
    };
    /** A restore cannot drop what its dump does not know, so it starts from a schema that stays as it is. */
    const settled = async () => sql(url, await printed('--down-v1')).then(() => sql(url, install));

    const remaining = Object.keys(steps);
    while (remaining.length > 0) {
      const [name] = remaining.splice(random(remaining.length), 1);
      await steps[name!]!();
      await withWriters(() => sleep(random(500)));
      for (const [index, page] of pages.entries()) {
        const reloaded = shownIn(await app.get(queries[index]!));
        const isRight = () => page.shown() === reloaded || page.state() === 'stale';
        await expect.poll(isRight, { message: `${queries[index]} after "${name}"` }).toBe(true);
      }
    }
    await withWriters(() => sql(url, install));
    for (const [index, page] of pages.entries()) {
      const reloaded = shownIn(await app.get(queries[index]!));
      await expect.poll(() => [page.shown(), page.state()]).toEqual([reloaded, 'current']);
    }
    expect(failures).toEqual([]);
    expect(writeCount).toBeGreaterThan(100);
  },
);
