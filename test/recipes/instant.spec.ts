import { Redirect } from '@nestjs/common';
import type { PoolClient } from 'pg';
import { expect, test } from 'vitest';
import { seeScript, turnstile } from '../browser/list-site.js';
import { site } from '../browser/site.js';
import { poolOn } from '../postgres/live-app.js';
import { see, useBrowser } from '../support/browser.js';
import { sql, usePostgres } from '../support/postgres.js';
import { randomFrom } from '../support/seeds.js';
import { section } from './manual.js';

const open = useBrowser();
const postgres = usePostgres();

async function move(db: PoolClient, { item, list, before }: Record<string, string>) {
  await db.query('begin');
  try {
    // Moves take turns. With several boards, lock the board's row instead.
    await db.query('select from columns order by id for no key update');
    const { rows } = await db.query(
      'select id::text from cards where column_id = $1 and id <> $2 order by position',
      [list, item],
    );
    const ids = rows.map(({ id }) => id);
    // Someone may have just moved the neighbour away.
    ids.splice(ids.includes(before) ? ids.indexOf(before) : ids.length, 0, item);
    await db.query(
      'update cards set column_id = $1, position = array_position($2::int[], id) where id = any($2)',
      [list, ids],
    );
    await db.query('commit');
  } catch (error) {
    await db.query('rollback');
    throw error;
  }
}

test('the first example shows a card before the server has answered', async () => {
  const [view] = section('docs/instant.md', 'Actions that show at once').views;
  const [cards, requests] = [[] as object[], turnstile()];
  const app = await site({
    data: { cards },
    page: `<% const { cards } = data %>${view}`,
    views: { _card: '<li><%= card.title %></li>' },
    routes: {
      'POST /cards': [
        Redirect('/'),
        async ({ body }) => void (await requests.pass(), cards.push(body)),
      ],
    },
  });
  const page = await open(app.url);
  await seeScript(page, 'actions');
  await page.locator('[name=title]').pressSequentially('Tea\n');
  await see(page, 'li[data-turbo-pending]', ['Tea']);
  await requests.next();
  await see(page, 'li:not([data-turbo-pending])', ['Tea']);
});

test('moves at the same time neither fail nor give two cards one place', async () => {
  section('docs/instant.md', 'Sorting').assertCodeIsIn(import.meta.url);
  const url = await postgres();
  await sql(
    url,
    `create table columns as select generate_series(0, 2) id;
     create table cards as select id, id % 3 column_id, id as position from generate_series(0, 11) id`,
  );
  const [pool, random] = [poolOn(url, 8), randomFrom(1)];
  const moves = Array.from({ length: 200 }, async () => {
    const fields = { item: `${random(12)}`, list: `${random(3)}`, before: `${random(13)}` };
    const db = await pool.connect();
    await move(db, fields).finally(() => db.release());
  });
  await Promise.all(moves);
  expect((await pool.query('select distinct column_id, position from cards')).rowCount).toBe(12);
});
