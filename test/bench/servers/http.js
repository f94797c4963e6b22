import { createServer } from 'node:http';
import { Get, Render, UseInterceptors } from '@nestjs/common';
import express from 'express';
import hotwire from 'hotwire-turbo-express';
import { TurboModule, TurboStream } from 'nestjs-hotwire';
import { expose, probes } from '../harness.js';
import { rows, views } from '../message.js';
import { controller, nestApp, portOf } from './nest.js';

const json = [() => rows[0], Get('json')];

const KINDS = {
  async turbo() {
    const stream = (view) => TurboStream({ action: 'append', target: 'list', view });
    const routes = controller({
      json,
      row: [() => ({ row: rows[0] }), Get('row'), stream('row')],
      rows: [() => ({ rows }), Get('rows'), stream('rows')],
      page: [() => ({ rows }), Get('page'), Render('live')],
    });
    const limits = { messagesPerSecond: 1_000_000 };
    const imports = [
      TurboModule.forRoot({
        views,
        layout: 'layout',
        secret: 'bench',
        websocket: { routes: true },
        limits,
      }),
    ];
    return (await nestApp({ imports, controllers: [routes] })).getHttpServer();
  },
  async nest() {
    // The least that an answer made by an interceptor can cost.
    const html =
      '<turbo-stream action="append" target="list"><template>Fish &amp; chips</template></turbo-stream>';
    const row = [
      () => html,
      Get('row'),
      UseInterceptors({ intercept: (_context, next) => next.handle() }),
    ];
    const page = [() => ({ rows }), Get('page'), Render('plain')];
    const controllers = [controller({ json, row, page })];
    const main = (app) => app.setBaseViewsDir(views).setViewEngine('ejs');
    return (await nestApp({ controllers }, main)).getHttpServer();
  },
  'hotwire-turbo-express'() {
    const app = express()
      .set('views', views)
      .set('view engine', 'ejs')
      .use((hotwire.default ?? hotwire)());
    app.get('/row', (_request, response) =>
      response.turboStream.append('row', { row: rows[0] }, { target: 'list' }),
    );
    app.get('/rows', (_request, response) =>
      response.turboStream.append('rows', { rows }, { target: 'list' }),
    );
    return createServer(app);
  },
};

expose(probes, await portOf(await KINDS[process.argv[2]]()));
