import { expect, onTestFinished, test } from 'vitest';
import { listen, liveApp, TICKETS } from '../postgres/live-app.js';
import { recipe } from '../recipes/manual.js';
import { sql, usePostgres } from '../support/postgres.js';
import { installPrisma } from './prisma.js';

const SCHEMA = `
model Org {
  id      Int      @id
  name    String?
  tickets Ticket[]
  @@map("orgs")
}
model Ticket {
  id    Int     @id @default(autoincrement())
  orgId Int     @map("org_id")
  title String?
  org   Org     @relation(fields: [orgId], references: [id])
  @@map("tickets")
}`;

const newDatabase = usePostgres();

test('pages follow what they read with Prisma', { timeout: 600_000 }, async () => {
  recipe('Prisma').assertCodeIsIn(import.meta.url);
  const { PrismaClient, PrismaPg } = await installPrisma(SCHEMA);
  const url = await newDatabase();
  await sql(url, TICKETS);

  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) });
  onTestFinished(() => prisma.$disconnect());
  const ticketsOf = (orgId: number) =>
    prisma.ticket.findMany({ where: { orgId }, include: { org: true } });

  // Two requests look up a ticket in the same tick, so Prisma sends one query for both.
  const waiting: (() => void)[] = [];
  const both = () =>
    new Promise<void>((done) => {
      if (waiting.push(done) === 2) for (const each of waiting.splice(0)) each();
    });
  const app = await liveApp(url, {
    async load({ params, query }) {
      if (params.key === 'list') return ticketsOf(Number(query.org));
      await both();
      if (query.then) {
        await prisma.org.findUnique({ where: { id: Number(params.key) } });
        return prisma.$transaction([ticketsOf(Number(params.key)), prisma.org.count()]);
      }
      return prisma.ticket.findUnique({ where: { id: Number(params.key) } });
    },
  });
  const open = (...paths: string[]) =>
    Promise.all(paths.map(async (path) => listen(app.url, await app.http.get(path).expect(200))));

  const lists = await open('/list?org=1', '/list?org=2');
  await prisma.ticket.create({ data: { orgId: 1, title: 'scanner' } });
  await expect.poll(() => lists.map((page) => page.state())).toEqual(['refresh', 'current']);

  const [withRelation] = await open('/list?org=2');
  await prisma.org.update({ where: { id: 2 }, data: { name: 'Second' } });
  await withRelation!.see('refresh');

  const tickets = await open('/1', '/2');
  await prisma.ticket.updateMany({ data: { title: 'new' } });
  for (const page of tickets) await page.see('refresh');

  // After a shared lookup, Prisma runs each transaction in the context of the first request.
  const [, second] = await open('/1?then=1', '/2?then=1');
  await prisma.ticket.create({ data: { orgId: 2, title: 'mouse' } });
  await second!.see('refresh');
  expect(app.logs).toEqual([]);
});
