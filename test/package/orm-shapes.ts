// The queries of a help desk's pages, as four ORMs write them. All are for the organisation 1.
import { and, count, eq, inArray, relations } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { Kysely, PostgresDialect } from 'kysely';
import { jsonArrayFrom, jsonObjectFrom } from 'kysely/helpers/postgres';
import { DataSource, EntitySchema } from 'typeorm';
import { onTestFinished } from 'vitest';
import { poolOn } from '../postgres/live-app.js';

export type Shapes = Record<string, () => PromiseLike<unknown>>;

export const TABLES = `
  create table users (id serial primary key, org_id int, name text);
  create table tickets (id serial primary key, org_id int, author_id int references users, title text);
  create table comments (id serial primary key, org_id int, ticket_id int references tickets, author_id int references users, body text);
  insert into users (org_id, name) values (1, 'Ann'), (2, 'Bob');
  insert into tickets (org_id, author_id, title) select org, org, 'Ticket' from generate_series(1, 2) org, generate_series(1, 20) order by 1;
  insert into comments (org_id, ticket_id, author_id, body) select org_id, id, author_id, 'Comment' from tickets`;

/** An insert and an update of each table, in the organisation 2. */
export const OTHERS_WRITES = [
  `insert into users (org_id, name) values (2, 'New')`,
  `update users set name = name || '!' where id = 2`,
  `insert into tickets (org_id, author_id, title) values (2, 2, 'New')`,
  `update tickets set title = title || '!' where id = 21`,
  `insert into comments (org_id, ticket_id, author_id, body) values (2, 21, 2, 'New')`,
  `update comments set body = body || '!' where ticket_id = 21`,
];

export const MODELS = `
model users {
  id Int @id
  org_id Int
  name String
  tickets tickets[]
  comments comments[]
}
model tickets {
  id Int @id
  org_id Int
  author_id Int
  title String
  author users @relation(fields: [author_id], references: [id])
  comments comments[]
}
model comments {
  id Int @id
  org_id Int
  ticket_id Int
  author_id Int
  body String
  ticket tickets @relation(fields: [ticket_id], references: [id])
  author users @relation(fields: [author_id], references: [id])
}`;

export function prismaShapes(url: string, { PrismaClient, PrismaPg }: any): Shapes {
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) });
  onTestFinished(() => prisma.$disconnect());
  const list = (more: object) => () =>
    prisma.tickets.findMany({ where: { org_id: 1 }, orderBy: { id: 'asc' }, take: 10, ...more });
  return {
    'a list with its authors': list({ include: { author: true } }),
    'a list with its comments': list({ include: { comments: true } }),
    'the same, in separate queries': list({
      include: { comments: true },
      relationLoadStrategy: 'query',
    }),
    'a list with counts': list({
      include: { _count: { select: { comments: true } } },
      relationLoadStrategy: 'query',
    }),
    'a ticket with comments and their authors': () =>
      prisma.tickets.findUnique({
        where: { id: 1 },
        include: { comments: { include: { author: true } } },
      }),
    'comments by their ticket’s organisation': () =>
      prisma.comments.findMany({ where: { ticket: { org_id: 1 } } }),
  };
}

export function drizzleShapes(url: string): Shapes {
  const shared = () => ({ id: integer().primaryKey(), org_id: integer() });
  const users = pgTable('users', { ...shared(), name: text() });
  const tickets = pgTable('tickets', { ...shared(), author_id: integer(), title: text() });
  const comments = pgTable('comments', {
    ...shared(),
    ticket_id: integer(),
    author_id: integer(),
    body: text(),
  });
  const ofTickets = relations(tickets, ({ one, many }) => ({
    author: one(users, { fields: [tickets.author_id], references: [users.id] }),
    comments: many(comments),
  }));
  const ofComments = relations(comments, ({ one }) => ({
    author: one(users, { fields: [comments.author_id], references: [users.id] }),
    ticket: one(tickets, { fields: [comments.ticket_id], references: [tickets.id] }),
  }));
  const db = drizzle(poolOn(url), { schema: { users, tickets, comments, ofTickets, ofComments } });
  const own = eq(tickets.org_id, 1);
  const list = (more: object) => () =>
    db.query.tickets.findMany({ where: own, orderBy: tickets.id, limit: 10, with: more });
  return {
    'a list with its authors': list({ author: true }),
    'a list with its comments': list({ comments: true }),
    'a list with counts': () =>
      db
        .select({ id: tickets.id, count: count(comments.id) })
        .from(tickets)
        .leftJoin(comments, eq(comments.ticket_id, tickets.id))
        .where(own)
        .groupBy(tickets.id),
    'a ticket with comments and their authors': () =>
      db.query.tickets.findFirst({
        where: and(own, eq(tickets.id, 1)),
        with: { comments: { with: { author: true } } },
      }),
    'comments by their ticket’s organisation': () =>
      db
        .select()
        .from(comments)
        .where(inArray(comments.ticket_id, db.select({ id: tickets.id }).from(tickets).where(own))),
  };
}

export function kyselyShapes(url: string): Shapes {
  const db = new Kysely<any>({ dialect: new PostgresDialect({ pool: poolOn(url) }) });
  const list = db
    .selectFrom('tickets')
    .selectAll('tickets')
    .where('tickets.org_id', '=', 1)
    .orderBy('tickets.id')
    .limit(10);
  const commentsOf = (eb: any) =>
    eb.selectFrom('comments').whereRef('comments.ticket_id', '=', 'tickets.id');
  return {
    'a list with its authors': () =>
      list
        .select((eb) =>
          jsonObjectFrom(
            eb.selectFrom('users').selectAll().whereRef('users.id', '=', 'tickets.author_id'),
          ).as('author'),
        )
        .execute(),
    'the same, by an inner join': () =>
      list.innerJoin('users', 'users.id', 'tickets.author_id').select('users.name').execute(),
    'a list with its comments': () =>
      list.select((eb) => jsonArrayFrom(commentsOf(eb).selectAll()).as('comments')).execute(),
    'a list with counts': () =>
      list.select((eb) => commentsOf(eb).select(eb.fn.countAll().as('n')).as('count')).execute(),
  };
}

export async function typeormShapes(url: string): Promise<Shapes> {
  const entity = (name: string, column: string, links: any = {}) =>
    new EntitySchema<any>({
      name,
      columns: {
        id: { type: 'int', primary: true },
        org_id: { type: 'int' },
        [column]: { type: 'text' },
      },
      relations: links,
    });
  const one = (target: string, name: string) => ({
    type: 'many-to-one',
    target,
    joinColumn: { name },
  });
  const entities = [
    entity('users', 'name'),
    entity('tickets', 'title', {
      author: one('users', 'author_id'),
      comments: { type: 'one-to-many', target: 'comments', inverseSide: 'ticket' },
    }),
    entity('comments', 'body', {
      author: one('users', 'author_id'),
      ticket: one('tickets', 'ticket_id'),
    }),
  ];
  const source = await new DataSource({ type: 'postgres', url, entities }).initialize();
  onTestFinished(() => source.destroy());
  const tickets = source.getRepository('tickets');
  const list = (more: object) => () =>
    tickets.findAndCount({ where: { org_id: 1 }, order: { id: 'ASC' }, take: 10, relations: more });
  return {
    'a list with its authors': list({ author: true }),
    'a list with its comments': list({ comments: true }),
    'a ticket with comments and their authors': () =>
      tickets.findOne({ where: { id: 1 }, relations: { comments: { author: true } } }),
    'comments by their ticket’s organisation': () =>
      source.getRepository('comments').findBy({ ticket: { org_id: 1 } }),
  };
}
