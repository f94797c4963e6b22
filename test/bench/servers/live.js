// A list of one organisation's tickets: live by `@TurboLive`, or by a hand-written refresh.
import { Get, Param, Post, Render } from '@nestjs/common';
import pg from 'pg';
import { expose, probes } from '../harness.js';
import { loadRelease } from './release.js';
import { controller, nestApp } from './nest.js';

const [kind, url] = process.argv.slice(2);
const load = kind === 'released' ? loadRelease : (entry) => import(`nestjs-hotwire${entry}`);
const { TurboBroadcaster, TurboModule } = await load('');
const live = kind !== 'hand' && (await load('/postgres'));
const pool = new pg.Pool({ connectionString: url });
const fetches = {};
const firstParameter = (decorator) => (prototype, name) => decorator(prototype, name, 0);

async function list(org) {
  fetches[org] = (fetches[org] ?? 0) + 1;
  const sql = 'select id, title from tickets where org_id = $1 order by id limit 50';
  return { org, byHand: !live, tickets: (await pool.query(sql, [org])).rows };
}

/** What a help desk reads for its list: the user, the tickets with their assignees, and counts. */
async function desk(id) {
  const [user] = (await pool.query('select * from users where id = $1', [id])).rows;
  const rowsOf = async (sql) => (await pool.query(sql, [user.org_id])).rows;
  return {
    user,
    org: user.org_id,
    byHand: !live,
    tickets: await rowsOf(`select t.id, t.title, t.status, u.name as assignee
      from tickets t left join users u on u.id = t.assignee_id and u.org_id = $1
      where t.org_id = $1 and t.status = 'open' order by t.id limit 50`),
    counts: await rowsOf('select status, count(*) from tickets where org_id = $1 group by status'),
  };
}

/** A page that reads some of the tables `part0` to `part19`, each by some keys. */
async function parts({ tables, keys }) {
  const ids = Array.from({ length: keys }, (_, index) => index + 1);
  for (let table = 0; table < tables; table++)
    await pool.query(`select sum(value) from part${table} where id = any($1)`, [ids]);
  return { org: 1, byHand: !live, tickets: [] };
}
const handlers = {
  parts: [parts, firstParameter(Param()), Get('parts/:tables/:keys'), Render('tickets')],
  desk: [desk, firstParameter(Param('id')), Get('desk/orgs/:id'), Render('desk')],
  plainDesk: [
    async (id) => ({ ...(await desk(id)), byHand: false }),
    firstParameter(Param('id')),
    Get('desk/plain/:id'),
    Render('desk'),
  ],
  list: [list, firstParameter(Param('org')), Get('orgs/:org'), Render('tickets')],
  plain: [
    async (org) => ({ ...(await list(org)), byHand: false }),
    firstParameter(Param('org')),
    Get('plain/:org'),
    Render('tickets'),
  ],
  ping: [() => 'pong', Post('ping')],
};
if (live)
  for (const handler of [handlers.list, handlers.desk, handlers.parts])
    handler.push(live.TurboLive());
const imports = [
  TurboModule.forRoot({ views: `${import.meta.dirname}/../views`, layout: 'layout', secret: 's' }),
];
if (live) imports.push(live.TurboPostgresModule.forRoot({ url, install: true }));
const app = await nestApp({ imports, controllers: [controller(handlers)] });
const broadcaster = app.get(TurboBroadcaster);

expose(
  {
    ...probes,
    /** Resolves with the time of the commit. */
    async write(org, sql) {
      await pool.query(sql);
      const time = Date.now();
      if (!live) void broadcaster.to('org', org).refresh({ method: 'morph' });
      return time;
    },
    takeFetches: () =>
      Object.fromEntries(
        Object.keys(fetches).map((org) => [org, [fetches[org], (fetches[org] = 0)][0]]),
      ),
    stats: () => broadcaster.stats().live,
  },
  app.getHttpServer().address().port,
);
