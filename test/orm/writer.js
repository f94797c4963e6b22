// One app process of the fault test. It writes to the database what its parent tells it to.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Redis } from 'ioredis';
import { TurboModule } from 'nestjs-hotwire';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { Broadcasts, TurboTypeOrmModule } from 'nestjs-hotwire/typeorm';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';

const { port, database, redis, timeouts } = JSON.parse(process.argv[2]);

class Row {}
PrimaryColumn('int')(Row.prototype, 'id');
for (const name of ['list', 'text']) Column('text')(Row.prototype, name);
Entity('item')(Row);
Broadcasts({ to: (row) => row.list, view: 'row', target: 'rows' })(Row);
const dataSource = await new DataSource({
  type: 'postgres',
  url: database,
  entities: [Row],
}).initialize();

const client = new Redis({ ...redis, lazyConnect: true });
const options = {
  secret: 's',
  publicStreams: ['a', 'b'],
  heartbeat: 200,
  render: (_view, { row }) => `${row.id}=${row.text}`,
  broker: new RedisBroker({ client, ...timeouts }),
};
class App {}
Module({ imports: [TurboModule.forRoot(options), TurboTypeOrmModule.forRoot({ dataSource })] })(
  App,
);
await (await NestFactory.create(App, { logger: false })).listen(port, '127.0.0.1');

process.on('message', ({ kind, row }) => {
  const write = dataSource.transaction(async (manager) => {
    await (kind === 'remove' ? manager.remove(Row, row) : manager.save(Row, row));
    if (kind === 'undo') throw new Error('Rolled back');
  });
  // Two inserts of one id may meet, and then one fails.
  void write.then(
    () => process.send('committed'),
    () => {},
  );
  if (kind === 'crash')
    void write.then(
      () => process.kill(process.pid, 'SIGKILL'),
      () => process.exit(),
    );
});
process.on('disconnect', () => process.exit());
console.log('ready');
