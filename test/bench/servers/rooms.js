// A server for pages with several streams, as an app would run it: behind a middleware and a guard.
import { createServer } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';
import { Get, Render } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { TurboBroadcaster, TurboModule } from 'nestjs-hotwire';
import { Server } from 'socket.io';
import { delayProbes } from '../delay.js';
import { expose, probes } from '../harness.js';
import { content, message, rows, views } from '../message.js';
import { startNchan } from './nchan.js';
import { controller, nestApp, portOf } from './nest.js';

const HOUR = 3_600_000;
const passed = { middleware: 0, guard: 0 };

const KINDS = {
  async turbo() {
    const routes = controller({
      json: [() => rows[0], Get('json')],
      page: [() => ({ rows }), Get('page'), Render('live')],
    });
    const app = await nestApp(
      {
        imports: [
          TurboModule.forRoot({ secret: 'bench', heartbeat: HOUR, views, layout: 'layout' }),
        ],
        controllers: [routes],
        providers: [{ provide: APP_GUARD, useValue: { canActivate: () => ++passed.guard > 0 } }],
      },
      (nest) => nest.use((_request, _response, next) => (passed.middleware++, next())),
    );
    const broadcaster = app.get(TurboBroadcaster);
    return {
      port: await portOf(app.getHttpServer()),
      send: (name) => broadcaster.to(name).append('list', { html: content() }),
      refresh: (name) => broadcaster.to(name).refresh(),
    };
  },
  async 'socket.io'() {
    const server = createServer((_request, response) => response.end(JSON.stringify(rows[0])));
    const io = new Server(server, { pingInterval: HOUR });
    io.on('connection', (socket) => void socket.join(socket.handshake.auth.rooms));
    return { port: await portOf(server), send: (name) => io.to(name).emit('m', message()) };
  },
  nchan: startNchan,
};

const { port, send, ...more } = await KINDS[process.argv[2]]();
expose(
  {
    ...probes,
    ...delayProbes(),
    ...more,
    passed: () => passed,
    /** One message to each of these streams, each in a turn of its own. */
    async series(names) {
      for (const name of names) await Promise.all([send(name), turn()]);
    },
    async burst(names) {
      await Promise.all(names.map((name) => send(name)));
    },
  },
  port,
);
