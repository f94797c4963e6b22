import {
  Body,
  Controller,
  Delete,
  ForbiddenException,
  Get,
  Post,
  Redirect,
  Render,
} from '@nestjs/common';
import helmet from 'helmet';
import { InvalidFormException, turbo, TurboStream } from 'nestjs-hotwire';
import { describe, expect, test } from 'vitest';
import { boot, LAYOUT, type Setup } from '../support/app.js';
import { see, seeConnected, useBrowser } from '../support/browser.js';

const open = useBrowser();

@Controller()
class Forms {
  @Get() @Render('index') index() {}
  @Get('list')
  @Render('list')
  @TurboStream({ action: 'update', target: 'out', view: 'list' })
  list() {}
  @Delete('item') @Redirect('/list') remove() {}
  @Post('forbidden') forbidden() {
    throw new ForbiddenException('Not yours');
  }
  @Post('crash') crash() {
    throw new Error('private');
  }
  @Post('leave') @TurboStream() leave() {
    return turbo.redirect('/list');
  }
  @Get('framed') @Render('framed') framed() {}
  @Get('login') @Render('login') login() {}
  @Post('invalid')
  @Redirect('/list')
  @TurboStream({ invalid: { view: 'form' } })
  invalid(@Body() _body: object) {
    throw new InvalidFormException({ name: 'Taken' });
  }
  @Post('live')
  @TurboStream({ action: 'update', target: 'out', view: 'list', broadcast: 'a' })
  live() {}
}

const form = (id: string, action = id, method = 'post') =>
  `<form method="${method}" action="/${action}"><input name="name" value="A"><button id="${id}">Go</button></form>`;
const views = {
  layout: LAYOUT.replace(
    '</head>',
    '<meta name="csrf-token" content="t"><link rel="stylesheet" href="/a.css" data-turbo-track="reload"></head>',
  ),
  index: `<%- turboStreamFrom('a') %><div id="out"></div><a id="link" href="/list" data-turbo-stream>List</a>
    ${form('delete', 'item', 'delete')}${['forbidden', 'crash', 'invalid', 'live'].map((id) => form(id)).join('')}
    <turbo-frame id="f">${form('leave')}${form('framed', 'forbidden')}<a id="login" href="/login">Log in</a>
      ${form('aimed', 'forbidden').replace('<form', '<form data-turbo-frame="g"')}</turbo-frame>
    <turbo-frame id="g" data-turbo-action="advance"><a id="advance" href="/framed">Next</a></turbo-frame>`,
  list: '<h1>List</h1>',
  framed: '<turbo-frame id="g">Framed</turbo-frame>',
  login: '<%- turboMeta({ reload: true }) %><h1>Log in</h1>',
  form: '<h1><%= values.name %>: <%= errors.name %></h1>',
};

describe.each<[string, Setup['main']]>([
  [
    "Nest's security headers and CSRF protection",
    (app) => app.useSecurityHeaders().enableCsrfProtection(),
  ],
  ['helmet', (app) => app.use(helmet())],
])('under %s', (_name, main) => {
  const start = () => boot({ controllers: [Forms], options: { layout: 'layout' }, views, main });

  test.each([
    ['a DELETE follows its redirect to the page', 'delete', 'body > h1', 'List', '/list'],
    ['a link gets streams from the same handler', 'link', '#out h1', 'List', '/'],
    ['an invalid form shows its error', 'invalid', 'h1', 'A: Taken', '/'],
    ['a 403 is shown', 'forbidden', 'p', 'Not yours', '/'],
    ['a 500 is shown', 'crash', 'h1', '500 Internal Server Error', '/'],
    ['an error is shown in its frame', 'framed', '#f p', 'Not yours', '/'],
    ['so is that of a form which targets another', 'aimed', '#f p', 'Not yours', '/'],
    ['turbo.redirect leaves a frame', 'leave', 'body > h1', 'List', '/list'],
    ['a page that asks for a reload leaves a frame', 'login', 'body > h1', 'Log in', '/login'],
  ])('%s', async (_what, id, selector, text, path) => {
    const { url } = await start();
    const page = await open(url);
    await page.click(`#${id}`);
    await page.waitForSelector(selector);
    await see(page, selector, [text]);
    expect(page.url()).toBe(url + path);
  });

  test("a frame that advances keeps the page's head, and its forms their CSRF token", async () => {
    const page = await open((await start()).url);
    await page.evaluate(() =>
      addEventListener('turbo:load', () => (document.body.id = location.pathname)),
    );
    await page.click('#advance');
    await page.waitForSelector('body[id="/framed"]');
    const [request] = await Promise.all([page.waitForRequest(/live/), page.click('#live')]);
    expect(request.headers()['x-csrf-token']).toBe('t');
  });

  test('a broadcast reaches another page', async () => {
    const { url } = await start();
    const [one, other] = [await open(url), await open(url)];
    await seeConnected(other);
    await one.click('#live');
    await see(other, '#out', ['List']);
  });
});
