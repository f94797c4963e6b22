// Live pages that are costly in three ways: by their size, by their query, and by their number.
import { Get, Param, Render } from '@nestjs/common';
import compression from 'compression';
import pg from 'pg';
import { expose, probes } from '../harness.js';
import { controller, nestApp } from './nest.js';
import { loadRelease } from './release.js';

const [kind, url] = process.argv.slice(2);
const load = kind === 'released' ? loadRelease : (entry) => import(`nestjs-hotwire${entry}`);
const [{ TurboModule }, live] = [await load(''), await load('/postgres')];
const pool = new pg.Pool({ connectionString: url });
const page = (handler, path) => [
  handler,
  (prototype, name) => Param('count')(prototype, name, 0),
  Get(path),
  Render('table'),
  live.TurboLive(),
];
let runs = 0;

async function slowReport() {
  runs++;
  return (await pool.query('select id, title, status from tickets, pg_sleep(0.4) where id = 1'))
    .rows;
}

const handlers = {
  rows: page(
    async (count) => ({
      rows: (
        await pool.query('select id, title, status from tickets order by id limit $1', [count])
      ).rows,
    }),
    'rows/:count',
  ),
  report: page(
    async () => ({ rows: await (cache ? cache.wrap('report', slowReport) : slowReport()) }),
    'report',
  ),
  json: [async () => (await pool.query('select name from users where id = 1')).rows, Get('json')],
};
const imports = [
  TurboModule.forRoot({ views: `${import.meta.dirname}/../views`, layout: 'layout', secret: 's' }),
  live.TurboPostgresModule.forRoot({ url, install: true }),
];
const app = await nestApp({ imports, controllers: [controller(handlers)] }, (nest) =>
  nest.use(compression()),
);
const cache = live.TurboLiveCache && app.get(live.TurboLiveCache);

expose({ ...probes, takeRuns: () => [runs, (runs = 0)][0] }, app.getHttpServer().address().port);
