import { TurboLive, TurboPostgresModule } from 'nestjs-hotwire/postgres';
import { test } from 'vitest';
import { seeLawsHold } from '../browser/actions-model.js';
import { useBrowser } from '../support/browser.js';
import { sql, usePostgres } from '../support/postgres.js';
import { seedsOf } from '../support/seeds.js';
import { poolOn } from './live-app.js';

const postgres = usePostgres();
const open = useBrowser();

test.each(seedsOf('MODEL_SEEDS', '1-2'))(
  'with the actions of seed %d on a live page, nothing is lost, doubled or hidden',
  async (seed) => {
    const url = await postgres();
    await sql(url, 'create table rows (id serial primary key, text text)');
    const pool = poolOn(url);
    const store = {
      isLive: true,
      setup: { imports: [TurboPostgresModule.forRoot({ url, install: true })] },
      decorators: [TurboLive()],
      read: async () =>
        (await pool.query('select text from rows order by id')).rows.map(({ text }) => text),
      add: (row: string) => pool.query('insert into rows (text) values ($1)', [row]),
    };
    await seeLawsHold(seed, store, open);
  },
);
