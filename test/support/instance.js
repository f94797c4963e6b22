// One app process of the fault test. It publishes what its parent tells it to.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TurboBroadcaster, TurboModule } from 'nestjs-hotwire';
import { RedisBroker } from 'nestjs-hotwire/redis';

const [port, redis] = process.argv.slice(2);
const options = {
  secret: 's',
  publicStreams: ['a', 'b'],
  heartbeat: 200,
  broker: new RedisBroker(JSON.parse(redis)),
};
class App {}
Module({ imports: [TurboModule.forRoot(options)] })(App);
const app = await NestFactory.create(App, { logger: false });
await app.listen(port, '127.0.0.1');

process.on('message', ({ stream, text }) => {
  const sent = app.get(TurboBroadcaster).to(stream).update('x', text);
  sent.then(
    () => process.send(text),
    () => {},
  ); // A rejected message is not acknowledged.
});
process.on('disconnect', () => process.exit());
console.log('ready');
