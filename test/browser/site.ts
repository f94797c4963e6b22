import { Render } from '@nestjs/common';
import type { Page } from 'playwright-core';
import { boot, LAYOUT, type Setup } from '../support/app.js';
import { see, seeConnected } from '../support/browser.js';
import { startProxy } from '../support/proxy.js';
import { controllerOf, type Routes } from '../support/routes.js';

/** A repair need not be spread out in time here, and a prefetch would be counted as a request. */
const HEAD = `<meta name="turbo-prefetch" content="false">
  <script>addEventListener('turbo-live:before-refresh', (event) => (event.detail.delay = 0))</script>`;

export interface SiteSetup extends Setup {
  /** The page at `/`, below a source for the stream `s` and the heading `v<version>`. */
  page?: string;
  routes?: Routes;
  /** More locals of every view. */
  data?: Record<string, any>;
}

/** An app behind a proxy, which can be restarted. Any view is a page at `/<name>`. */
export async function site({ page = '', routes, data: given, ...setup }: SiteSetup = {}) {
  const data: Record<string, any> = Object.assign(given ?? {}, { version: 1 });
  const requests: string[] = [];
  const start = () =>
    boot({
      ...setup,
      nest: { forceCloseConnections: true },
      options: { layout: 'layout', secret: 's', ...setup.options },
      views: {
        layout: LAYOUT.replace('<head>', `<head>${HEAD}`),
        index: `<%- turboStreamFrom('s') %><h1>v<%= data.version %></h1>${page}`,
        any: '<%- include(name) %>',
        ...setup.views,
      },
      controllers: [
        controllerOf({
          'GET /': [Render('index'), ({ query }) => ({ query })],
          'GET /favicon.ico': [() => ''],
          ...routes,
          'GET /:name': [Render('any'), ({ params, query }) => ({ ...params, query })],
        }),
      ],
      main(app) {
        app.setLocal('data', data);
        app.use((request: any, _response: unknown, next: () => void) => {
          requests.push(`${request.method} ${request.url}`);
          next();
        });
        return setup.main?.(app);
      },
    });
  let app = await start();
  const proxy = await startProxy(app.port);
  const self = {
    url: proxy.url,
    proxy,
    data,
    count: (request: string) => requests.filter((each) => each === request).length,
    get app() {
      return app;
    },
    get stream() {
      return app.broadcaster.to('s');
    },
    /** Changes the heading, and broadcasts a refresh. */
    change(attributes: Record<string, string> = { method: 'morph' }) {
      data.version++;
      return self.stream.refresh(attributes);
    },
    async restart() {
      await app.close();
      app = await start();
      proxy.target = app.port;
    },
    seeCurrent: (tab: Page) => see(tab, 'h1', [`v${data.version}`]),
    async seeRefresh(tab: Page, attributes?: Record<string, string>) {
      await seeConnected(tab);
      await self.change(attributes);
      await self.seeCurrent(tab);
    },
  };
  return self;
}

export type Site = Awaited<ReturnType<typeof site>>;
