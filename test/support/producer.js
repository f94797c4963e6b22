// An instance that is about to be killed. It has a member, and a pipe that never ends.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TurboBroadcaster, TurboModule, TurboPresence } from 'nestjs-hotwire';
import { RedisBroker } from 'nestjs-hotwire/redis';

class People {
  who() {
    return { id: 'doomed' };
  }
}
TurboPresence('s')(
  People.prototype,
  'who',
  Object.getOwnPropertyDescriptor(People.prototype, 'who'),
);
const options = {
  secret: 's',
  publicStreams: ['s'],
  presence: { timeout: 4000 },
  broker: new RedisBroker({ url: process.argv[2] }),
};
class App {}
Module({ imports: [TurboModule.forRoot(options)], providers: [People] })(App);
const app = await NestFactory.create(App, { logger: false });
await app.listen(0, '127.0.0.1');
await fetch(`${await app.getUrl()}/turbo/sse?stream=s`).then((response) => void response.text());

async function* words() {
  yield 'half an answer';
  await new Promise(() => {});
}
void app.get(TurboBroadcaster).to('s').pipe('answer', words());
console.log('ready');
