import { readFileSync } from 'node:fs';
import { Redirect, StreamableFile } from '@nestjs/common';
import { expect, test } from 'vitest';
import { see, seeConnected, useBrowser } from '../support/browser.js';
import { startNginx } from '../support/nginx.js';
import { site } from './site.js';

const open = useBrowser();

test.each(['a', 'button'])('a redirect keeps its fragment, from %s', async (selector) => {
  const redirect: any = [Redirect('/long#café'), () => {}];
  const app = await site({
    page: '<a href="/go">Go</a><form method="post" action="/go"><button>Go</button></form>',
    views: { long: '<p style="height: 3000px"></p><p id="caf%C3%A9">there</p>' },
    routes: { 'GET /go': redirect, 'POST /go': redirect },
  });
  const page = await open(app.url);
  await page.click(selector);
  await expect
    .poll(() => page.evaluate(() => [location.hash, scrollY > 0]))
    .toEqual(['#caf%C3%A9', true]);
  expect(await page.context().cookies()).toEqual([]);
});

test('a form, or a link in a frame, whose answer is a file downloads it', async () => {
  const disposition = `attachment; filename="a.csv"; filename*=UTF-8''%C3%A4.csv`;
  const file: any = [
    () => new StreamableFile(Buffer.from('a,b'), { type: 'text/csv', disposition }),
  ];
  const app = await site({
    page: `<form method="post" action="/file"><button id="post">Go</button></form>
      <form action="/file"><button id="get">Go</button></form>
      <turbo-frame id="f"><a id="link" href="/file">Go</a></turbo-frame>`,
    routes: { 'GET /file': file, 'POST /file': file },
  });
  const page = await open(app.url);
  for (const id of ['#post', '#get', '#link']) {
    const [download] = await Promise.all([page.waitForEvent('download'), page.click(id)]);
    expect([download.suggestedFilename(), readFileSync(await download.path(), 'utf8')]).toEqual([
      'ä.csv',
      'a,b',
    ]);
  }
  await app.seeRefresh(page);
  await see(page, '#f', ['Go']);
});

test('shapes that are streamed into an <svg> are drawn, and HTML in it stays HTML', async () => {
  const app = await site({
    page: '<svg><g id="g"></g><foreignObject id="o"></foreignObject></svg>',
  });
  const page = await open(app.url);
  await app.stream.append('g', {
    html: '<rect id="a" width="1" height="1"/><rect width="2" height="1"/>',
  });
  await app.stream.replace('a', { html: '<circle r="5"/>' });
  await app.stream.append('o', { html: '<p>text</p>' });
  await see(page, '#o p', ['text']);
  const widths = (shapes: Element[]) => shapes.map((shape) => shape.getBoundingClientRect().width);
  expect(await page.$$eval('#g > *', widths)).toEqual([10, 2]);
});

test.each([
  ['strips a prefix and names it', '/', true, {}],
  ['strips a prefix that the option names', '/', false, { options: { proxyPrefix: '/shop' } }],
  ['names a prefix that it keeps', '', true, { main: (app: any) => app.setGlobalPrefix('shop') }],
])('a page is live behind a proxy that %s', async (_name, slash, named, setup: any) => {
  const app = await site({
    ...setup,
    main(nest) {
      nest.set('trust proxy', 'loopback');
      setup.main?.(nest);
    },
  });
  const url = await startNginx(`${named ? 'proxy_set_header X-Forwarded-Prefix /shop;' : ''}
    location / { return 404; } location /shop/ { proxy_pass ${app.url}${slash}; }`);
  const page = await open(`${url}/shop/index`);
  await seeConnected(page);
  await app.seeRefresh(page);
});
