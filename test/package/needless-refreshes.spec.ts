import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as testing from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { liveApp } from '../postgres/live-app.js';
import { VERSIONS } from '../release/releases.js';
import { sql, usePostgres } from '../support/postgres.js';
import {
  drizzleShapes,
  kyselyShapes,
  MODELS,
  OTHERS_WRITES,
  prismaShapes,
  TABLES,
  typeormShapes,
} from './orm-shapes.js';
import { installPrisma } from './prisma.js';

const newDatabase = usePostgres();
const released = VERSIONS['30fb7b2'];

/** For each shape: how many of another tenant's writes refresh its page. Its own tenant's must. */
async function countRefreshes(
  prisma: object,
  { assertNoRefresh, assertRefresh }: typeof testing,
  setup: Parameters<typeof liveApp>[1],
) {
  const url = await newDatabase();
  await sql(url, TABLES);
  const orms = {
    Prisma: prismaShapes(url, prisma),
    Drizzle: drizzleShapes(url),
    Kysely: kyselyShapes(url),
    TypeORM: await typeormShapes(url),
  };
  const shapes = Object.entries(orms).flatMap(([orm, all]) =>
    Object.entries(all).map(([name, load]) => ({ name: `${orm}: ${name}`, load })),
  );
  const app = await liveApp(url, {
    ...setup,
    load: async ({ query }) => shapes[Number(query.sql)]!.load(),
  });
  const counts: Record<string, number> = {};
  for (const [index, { name }] of shapes.entries()) {
    const page = () => app.get(`${index}`).expect(200);
    const own = name.includes('comments')
      ? `update comments set body = body || '!' where ticket_id = 1`
      : `update tickets set org_id = 1, title = title || '!', author_id = 1 where id = 1; insert into comments (org_id, ticket_id, author_id, body) values (1, 1, 1, '')`;
    await assertRefresh(app.app, page, () => app.pool.query(own));
    counts[name] = 0;
    for (const write of OTHERS_WRITES)
      await assertNoRefresh(app.app, page, () => app.pool.query(write)).catch(
        () => counts[name]!++,
      );
  }
  await app.close();
  return counts;
}

test(
  "another tenant's writes refresh half as many pages as in 30fb7b2, and none with a scope",
  { timeout: 600_000 },
  async () => {
    const prisma = await installPrisma(MODELS, { sharesPg: true });
    const releasedTesting = await import(
      pathToFileURL(join(released.dist!, 'testing/index.js')).href
    );
    const now = await countRefreshes(prisma, testing, {});
    const scoped = await countRefreshes(prisma, testing, {
      postgres: { scope: () => ({ org_id: 1 }) },
    });
    const before = await countRefreshes(prisma, releasedTesting, {
      library: released.library,
      live: released.postgres,
    });
    console.table(
      Object.fromEntries(
        Object.keys(now).map((name) => [
          name,
          { '30fb7b2': before[name], now: now[name], scope: scoped[name] },
        ]),
      ),
    );
    const total = (counts: Record<string, number>) =>
      Object.values(counts).reduce((sum, each) => sum + each);
    expect(total(scoped)).toBe(0);
    expect(total(now)).toBeLessThanOrEqual(total(before) / 2);
  },
);
