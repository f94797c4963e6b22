import { APP_GUARD } from '@nestjs/core';
import { turboRequestOf } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { gate } from '../support/app.js';
import { element } from '../support/clients.js';
import { sql, usePostgres } from '../support/postgres.js';
import { listen, liveApp, TICKETS, tokenIn } from './live-app.js';

const newDatabase = usePostgres();
const QUERY = 'select title from tickets';

async function start(setup?: Parameters<typeof liveApp>[1]) {
  const url = await newDatabase();
  await sql(url, TICKETS);
  return { url, app: await liveApp(url, setup) };
}

test('with every, a page refreshes without a write, unless its handler turns that off', async () => {
  const [ticking, still] = [
    await start({ postgres: { every: 500 } }),
    await start({ postgres: { every: 500 }, decorator: { every: 0 } }),
  ];
  const [quiet, page] = [await still.app.open(QUERY), await ticking.app.open(QUERY)];
  await page.see('refresh');
  expect([quiet.state(), ticking.app.broadcaster.stats().live!.pages]).toEqual(['current', 0]);
});

test('people pass the refreshes that wait, and one that hangs holds up no other', async () => {
  const [started, mayEnd] = [[] as string[], gate()];
  const load = async (request: any) => {
    started.push(`${request.params.key} ${turboRequestOf(request).refresh}`);
    if (request.params.key === 'hanging') await mayEnd.opened;
  };
  const { app } = await start({ load, postgres: { maxRefreshes: 1 } });
  const refresh = (key: string) => app.http.get(`/${key}`).set('Turbo-Refresh', '1');
  const hanging = refresh('hanging').then(() => {});
  await expect.poll(() => started).toHaveLength(1);
  const waiting = refresh('waiting').then(() => {});
  await expect.poll(() => app.broadcaster.stats().live!.waitingRefreshes).toBe(1);
  await Promise.all([
    app.http.get('/click').then(() => refresh('awaited').set('Turbo-Awaited', '1')),
    waiting,
  ]);
  expect(started).toEqual(['hanging true', 'click false', 'awaited false', 'waiting true']);
  mayEnd.open();
  await hanging;
});

test('the refreshes after a lost connection to the database are spread', async () => {
  const { url, app } = await start();
  await app.open(QUERY);
  const page = await app.get(QUERY);
  const clients = await Promise.all(
    Array.from({ length: 40 }, () => element(app.url, [{ token: tokenIn(page) }])),
  );
  await expect.poll(() => app.broadcaster.stats().live!.pages).toBe(41);
  await sql(
    url,
    'select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid(); update orgs set name = null',
  );
  const refreshOf = (client: (typeof clients)[0]) =>
    client.all().find(({ html }) => html?.includes('"refresh"'))?.html ?? '';
  await expect
    .poll(() => clients.map(refreshOf))
    .toEqual(Array(40).fill(expect.stringMatching(/spread="\d+"/)));
});

test('a global guard that refuses the connection of a live page is named in the log', async () => {
  const canActivate = (context: any) => context.switchToHttp().getRequest().path === '/page';
  const { app } = await start({ providers: [{ provide: APP_GUARD, useValue: { canActivate } }] });
  await listen(app.url, await app.get(QUERY)).catch(() => {});
  await expect.poll(() => app.logs.join()).toContain('Public()(TurboConnectionController)');
});
