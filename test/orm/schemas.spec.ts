import { TypeOrmModule } from '@nestjs/typeorm';
import { captureBroadcasts } from 'nestjs-hotwire/testing';
import { Broadcasts, BroadcastsRefreshes, TurboTypeOrmModule } from 'nestjs-hotwire/typeorm';
import {
  ChildEntity,
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  ForeignKey,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { expect, test } from 'vitest';
import { boot } from '../support/app.js';
import { usePostgres } from '../support/postgres.js';

const newDatabase = usePostgres();

async function start(entities: Function[], options: object = { type: 'sqljs' }) {
  const database = TypeOrmModule.forRoot({ entities, synchronize: true, ...options });
  const { app, logs } = await boot({ imports: [database, TurboTypeOrmModule] });
  const during = async (block: () => unknown) =>
    (await captureBroadcasts(app, block)).flatMap(({ name, streams }) =>
      streams.map(({ action, text }) => `${name} ${action} ${text}`.trim()),
    );
  return { app, logs, during, manager: app.get(DataSource).manager };
}

const shows = (view: (locals: any) => string, more = {}) =>
  Broadcasts({ to: () => 's', target: 't', as: 'it', view, ...more });

test('locals may query while every connection is in a save', async () => {
  const locals = async () => ({ count: await manager.count(Note) });
  @Entity()
  @shows(({ count }) => `${count > 0}`, { locals })
  class Note {
    @PrimaryColumn('int') id!: number;
  }
  const { manager, app } = await start([Note], {
    type: 'postgres',
    url: await newDatabase(),
    poolSize: 2,
  });
  const seen = await captureBroadcasts(app, () =>
    Promise.all([1, 2, 3, 4].map((id) => manager.save(Note, { id }))),
  );
  expect(seen.map(({ streams }) => streams[0]!.text)).toEqual(['true', 'true', 'true', 'true']);
});

test("a row is read past the cache, and without its relations' removed rows", async () => {
  @Entity()
  @shows(({ it }) => `${it.text} ${it.replies.map(({ id }: any) => id)}`)
  class Topic {
    @PrimaryColumn('int') id!: number;
    @Column('text') text!: string;
    @OneToMany(() => Reply, (reply) => reply.topic, { eager: true, cascade: true }) replies?: any;
  }
  @Entity()
  class Reply {
    @PrimaryColumn('int') id!: number;
    @DeleteDateColumn({ type: 'datetime' }) deletedAt?: Date;
    @ManyToOne(() => Topic, (topic) => topic.replies) topic?: any;
  }
  const cache = { alwaysEnabled: true, duration: 60_000 };
  const { manager, during } = await start([Topic, Reply], { type: 'sqljs', cache });
  const seen = await during(async () => {
    await manager.save(Topic, { id: 1, text: 'a', replies: [{ id: 1 }, { id: 2 }] });
    await manager.softDelete(Reply, 1);
    // What `save` itself has read.
    await manager.query('delete from "query-result-cache" where query like \'%Topic_id%\'');
    await manager.save(Topic, { id: 1, text: 'b' });
  });
  expect(seen).toEqual(['s append a 1,2', 's replace b 2']);
});

test('entities that share a table each keep their own streams', async () => {
  @Entity()
  class Shelf {
    @PrimaryColumn('int') id!: number;
  }
  @Entity()
  @TableInheritance({ column: { type: 'text', name: 'kind' } })
  class Item {
    @PrimaryColumn('int') id!: number;
    @Column('text', { default: 'a' }) text!: string;
    @ManyToOne(() => Shelf, { onDelete: 'CASCADE' }) shelf?: any;
  }
  @ChildEntity()
  @shows(({ it }) => it.text, { to: 'books' })
  class Book extends Item {}
  @ChildEntity()
  @BroadcastsRefreshes('films')
  class Film extends Item {}
  const { manager, during } = await start([Shelf, Item, Book, Film]);
  const shelf = await manager.save(manager.create(Shelf, { id: 1 }));
  await manager.save(Book, { id: 1, shelf });
  expect(await during(() => manager.save(Item, { id: 1, text: 'b' }))).toEqual(['books replace b']);
  expect(await during(() => manager.update(Item, 1, { text: 'c' }))).toEqual([
    'books refresh',
    'films refresh',
  ]);
  expect(await during(() => manager.remove(shelf))).toEqual(['books remove']);
});

test('a link that comes or goes replaces its owner', async () => {
  @Entity()
  class Tag {
    @PrimaryColumn('int') id!: number;
  }
  @Entity()
  @shows(({ it }) => `[${it.tags.map(({ id }: any) => id)}]`)
  class Photo {
    @PrimaryColumn('int') id!: number;
    @ManyToMany(() => Tag) @JoinTable() tags?: any;
  }
  const { manager, during, logs } = await start([Tag, Photo]);
  await manager.save(Tag, [{ id: 1 }, { id: 2 }]);
  const seen = await during(async () => {
    await manager.save(Photo, { id: 7, tags: [{ id: 1 }] });
    await manager.save(Photo, { id: 7, tags: [] });
    await manager.createQueryBuilder().relation(Photo, 'tags').of(7).add(2);
  });
  expect(seen).toEqual(['s append [1]', 's replace []', 's replace [2]']);
  expect(logs).toEqual([]);
});

test('every kind of foreign key cascades, over many parents', async () => {
  @Entity()
  class Board {
    @PrimaryColumn('int') id!: number;
    @Column('text', { unique: true }) code!: string;
  }
  @Entity()
  class Lane {
    @PrimaryColumn('int') id!: number;
    @ManyToOne(() => Board, { onDelete: 'CASCADE', lazy: true })
    @JoinColumn({ name: 'code', referencedColumnName: 'code' })
    board?: any;
  }
  @Entity()
  @shows(() => '')
  class Card {
    @PrimaryColumn('int') id!: number;
    @Column('int') @ForeignKey(() => Lane, { onDelete: 'CASCADE' }) laneId!: number;
  }
  const { manager, during } = await start([Board, Lane, Card]);
  const board = await manager.save(manager.create(Board, { id: 1, code: 'x' }));
  const lanes = Array.from({ length: 1000 }, (_, n) => `(${n}, 'x')`);
  await manager.query(`insert into lane (id, code) values ${lanes.join()}`);
  await manager.save(Card, { id: 1, laneId: 999 });
  expect(await during(() => manager.remove(board))).toEqual(['s remove']);
});

test('a key may be an object', async () => {
  @Entity()
  @shows(() => 'shown')
  class Upload {
    @PrimaryColumn('bytea') id!: Buffer;
  }
  const { manager, during } = await start([Upload], { type: 'postgres', url: await newDatabase() });
  expect(await during(() => manager.save(Upload, { id: Buffer.from('ab') }))).toEqual([
    's append shown',
  ]);
});
