import { Render } from '@nestjs/common';
import { assertNoRefresh, assertRefresh } from 'nestjs-hotwire/testing';
import * as current from 'nestjs-hotwire/postgres';
import pg from 'pg';
import postgresJs from 'postgres';
import { expect, onTestFinished } from 'vitest';
import { AccessPolicy } from '../../lib/access/access-policy.js';
import { StreamSigner } from '../../lib/access/stream-signer.js';
import { command } from '../../lib/schematics/command.js';
import { boot, type Setup } from '../support/app.js';
import { element } from '../support/clients.js';
import { controllerOf } from '../support/routes.js';

export const TICKETS = `
  create table orgs (id int primary key, name text);
  create table tickets (id serial primary key, org_id int references orgs on delete cascade, title text, secret text);
  insert into orgs values (1, 'One'), (2, 'Two');
  insert into tickets (org_id, title) values (1, 'printer'), (2, 'laptop')`;

export function poolOn(url: string, max = 2) {
  const pool = new pg.Pool({ connectionString: url, max }).on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  onTestFinished(() => pool.end());
  return pool;
}

export function postgresJsOn(url: string, driver = postgresJs) {
  const client = driver(url, { max: 2 });
  onTestFinished(() => client.end({ timeout: 0 }));
  return client;
}

/** An app whose page `/:key` shows what `load` gives. By default that is the rows of `?sql=`. */
export async function liveApp(
  url: string,
  {
    load,
    path = '/:key',
    decorator,
    postgres,
    live: { TurboLive, TurboPostgresModule } = current,
    ...setup
  }: Setup & {
    load?: (request: any) => unknown;
    path?: string;
    decorator?: current.TurboLiveOptions;
    postgres?: Partial<current.TurboPostgresOptions>;
    /** Another version of the entry point. */
    live?: typeof current;
  } = {},
) {
  const pool = poolOn(url);
  const run =
    load ??
    (async ({ query }) => (await pool.query(query.sql, JSON.parse(query.values ?? '[]'))).rows);
  const app = await boot({
    views: { page: '<pre><%= JSON.stringify(data) %></pre>' },
    imports: [TurboPostgresModule.forRoot({ url, install: true, ...postgres })],
    controllers: [
      controllerOf(
        {
          [`GET ${path}`]: [
            TurboLive(decorator),
            Render('page'),
            async (request) => ({ data: await run(request) }),
          ],
        },
        setup.library?.TurboBroadcaster,
      ),
    ],
    ...setup,
    options: { secret: 's', ...setup.options },
  });
  const get = (sql: string, values: unknown[] = []) =>
    app.http.get('/page').query({ sql, values: JSON.stringify(values) });
  const write = (sql: string) => () => pool.query(sql);
  return {
    ...app,
    pool,
    get,
    isOutdated: (page: { text: string }) =>
      app.app
        .get(AccessPolicy)
        .livePages!.isOutdated(app.app.get(StreamSigner).verify(tokenIn(page))!),
    /** Opens a page on a table that is being recorded, so that no earlier write refreshes it. */
    async open(query: string) {
      await assertNoRefresh(
        app.app,
        () => get(query),
        () => {},
      );
      return listen(app.url, await get(query));
    },
    seeRefresh: (query: string, sql: string, values?: unknown[]) =>
      assertRefresh(app.app, () => get(query, values), write(sql)),
    seeNoRefresh: (query: string, sql: string, values?: unknown[]) =>
      assertNoRefresh(app.app, () => get(query, values), write(sql)),
    seeDatabase: (state: string) =>
      expect.poll(() => app.broadcaster.stats().live!.database).toBe(state),
  };
}

/** The SQL of `postgres-sql` with these arguments. */
export async function printed(...values: string[]) {
  let text = '';
  await command(['postgres-sql', ...values], '.', {
    log: (line) => (text = line),
    error: console.error,
  });
  return text;
}

/** A connection of its own, as for a transaction that stays open. */
export async function clientOn(url: string) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end().catch(() => {}));
  return client;
}

export function tokenIn({ text }: { text: string }) {
  return /token="([^"]+)"/.exec(text)![1]!;
}

/** Connects as a page does. `state()` is `refresh`, `stale` or `current`. */
export async function listen(url: string, page: { text: string }) {
  const client = await element(url, [{ token: tokenIn(page) }]);
  const state = () => {
    const html = client.all().map((message) => message.html ?? '');
    if (html.some((each) => each.includes('action="refresh"'))) return 'refresh';
    return html.findLast((each) => each.includes('stale='))?.includes('stale="true"')
      ? 'stale'
      : 'current';
  };
  return {
    state,
    see: (expected: string) => expect.poll(state).toBe(expected),
    /** Waits until the server has said in which state the page is. */
    seeAnswer: () => expect.poll(() => client.all().some((message) => message.html)).toBe(true),
    close: client.close,
  };
}
