import { createServer } from 'node:http';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { Sse } from '@nestjs/common';
import { createAdapter } from '@socket.io/redis-streams-adapter';
import { createChannel, createSession } from 'better-sse';
import { Redis } from 'ioredis';
import { TurboBroadcaster, TurboModule } from 'nestjs-hotwire';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { Subject } from 'rxjs';
import { Server } from 'socket.io';
import { delayProbes } from '../delay.js';
import { expose, probes } from '../harness.js';
import { content, message } from '../message.js';
import { controller, nestApp, portOf } from './nest.js';

const [kind, redisUrl] = process.argv.slice(2);
/** The clients answer no pings. */
const HOUR = 3_600_000;

/** The floor: the same ready bytes to each socket, one write for a whole burst. */
function bare(event, head, encode) {
  const sockets = [];
  const server = createServer().on(event, ({ socket }) => {
    sockets.push(socket.on('error', () => {}));
    socket.write(head);
  });
  const burst = (size) => {
    const bytes = Buffer.concat(Array.from({ length: size }, () => encode(message())));
    for (const socket of sockets) socket.write(bytes);
  };
  return { server, burst };
}

const KINDS = {
  async turbo() {
    const broker = redisUrl ? new RedisBroker({ url: redisUrl }) : undefined;
    const options = { secret: 'bench', publicStreams: () => true, heartbeat: HOUR, broker };
    const app = await nestApp({ imports: [TurboModule.forRoot(options)] });
    const broadcaster = app.get(TurboBroadcaster);
    return {
      server: app.getHttpServer(),
      send: () => broadcaster.to('s0').append('list', { html: content() }),
    };
  },
  'bare-ws': () =>
    bare('upgrade', 'HTTP/1.1 101 Switching Protocols\r\n\r\n', (html) =>
      Buffer.concat([
        Buffer.from([0x81, 126, html.length >> 8, html.length & 255]),
        Buffer.from(html),
      ]),
    ),
  'bare-sse': () =>
    bare('request', 'HTTP/1.1 200 OK\r\n\r\n', (html) => Buffer.from(`data: ${html}\n\n`)),
  'socket.io'() {
    const server = createServer();
    const adapter = redisUrl ? { adapter: createAdapter(new Redis(redisUrl)) } : {};
    const io = new Server(server, { pingInterval: HOUR, ...adapter });
    io.on('connection', (socket) => {
      // As its performance guide advises, to save memory.
      socket.conn.request = null;
      void socket.join('s0');
    });
    return { server, send: () => io.to('s0').emit('m', message()) };
  },
  async 'nest-sse'() {
    const events = new Subject();
    const app = await nestApp({
      controllers: [controller({ events: [() => events, Sse('turbo/sse')] })],
    });
    return { server: app.getHttpServer(), send: () => events.next({ data: message() }) };
  },
  'better-sse'() {
    const channel = createChannel();
    const server = createServer((request, response) => {
      void createSession(request, response, { keepAlive: null }).then((session) =>
        channel.register(session),
      );
    });
    return { server, send: () => channel.broadcast(message()) };
  },
};

const { server, send, burst } = await KINDS[kind]();

expose(
  {
    ...probes,
    async burst(size) {
      await (burst ? burst(size) : Promise.all(Array.from({ length: size }, send)));
    },
    /** One message in each turn of the event loop, or at an interval. */
    async series(count, interval) {
      const sent = [];
      for (let n = 0; n < count; n++) {
        sent.push(send());
        await (interval ? sleep(interval) : turn());
      }
      await Promise.all(sent);
    },
    ...delayProbes(),
  },
  await portOf(server),
);
