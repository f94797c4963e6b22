import { Controller, Get, Header, Param, Post, Render, Res } from '@nestjs/common';
import type { Response } from 'express';
import helmet from 'helmet';
import { TurboFrame, TurboRequest, TurboStream } from 'nestjs-hotwire';
import { assertFrame, assertStream, turboHeaders } from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { boot, type Setup } from '../support/app.js';
import { writeFiles } from '../support/files.js';

@Controller()
class Pages {
  @Get()
  @Render('page')
  page() {
    return { name: '<b>' };
  }

  @Get('tagged')
  @Header('ETag', '"v1"')
  @Render('page')
  tagged() {}

  @Get('view/:name')
  view(@Param('name') name: string, @Res() response: Response) {
    response.render(name, { layout: false });
  }

  @Post()
  @TurboStream('streams')
  streams() {
    return { name: '<b>' };
  }

  @Get('info')
  info(@TurboRequest() info: object, @TurboFrame() frame?: string) {
    return { ...info, alone: frame };
  }
}

const layout = '<html><head></head><body><%= locals.name %>|<%- body %></body></html>';
const start = (views: Setup['views'], setup: Setup = {}) =>
  boot({
    ...setup,
    controllers: [Pages],
    views: { layout, ...views },
    options: { layout: 'layout', ...setup.options },
  });

test('the layout wraps pages, and never streams', async () => {
  const { http } = await start({
    page: '<%= name %>',
    row: '<%= name %> <%= domId("row", n) %>',
    streams: '<%- turbo.append("a", { view: "row", locals: { n: 1 } }).remove("b") %>',
  });
  await http.get('/').expect('<html><head></head><body>&lt;b&gt;|&lt;b&gt;</body></html>');
  await http.get('/view/layout').expect(500);
  expect((await http.post('/').set(turboHeaders())).text).toBe(
    '<turbo-stream action="append" target="a"><template>&lt;b&gt; row_1</template></turbo-stream>' +
      '<turbo-stream action="remove" target="b"></turbo-stream>',
  );
});

test.each([
  [false, 'new'],
  [true, 'old'],
])('with the view cache %s, an edit gives the %s text', async (cache, text) => {
  const { http, folder } = await start(
    { a: '<%- include("b") %>', b: 'old' },
    { main: (app) => app.set('view cache', cache) },
  );
  await http.get('/view/a').expect('old');
  writeFiles(folder, { 'b.ejs': 'new' });
  expect((await http.get('/view/a')).text).toBe(text);
});

test.each([
  ['gone', /view "gone" was not found in .*Create it/],
  ['..%2Fx', /is outside the views folder/],
  ['broken', /Could not render the view "broken".*nobody is not defined/s],
  ['unclosed', /Could not render the view "unclosed"/],
  ['unnamed', /"unnamed".*Part 2 of the stream name \("user", undefined\)/s],
])('the view %s fails with its name and cause, and sends no half page', async (view, message) => {
  const { http, logs } = await start({
    broken: 'half<%= nobody %>',
    unclosed: '<% if (x) { %>',
    unnamed: '<%- turboStreamFrom("user", locals.id) %>',
  });
  await http
    .get(`/view/${view}`)
    .expect(500, { statusCode: 500, message: 'Internal server error' });
  expect(logs.join()).toMatch(message);
});

test('another engine, even an asynchronous one, gets the helpers', async () => {
  const templates: Record<string, (locals: any) => unknown> = {
    layout: ({ body }) => `[${body}]`,
    page: ({ turboFrame }) => turboFrame('f', {}, { view: 'row' }),
    streams: ({ turbo }) => `${turbo.append('a', { view: 'page' })}`,
    row: ({ name }) => `$& ${name.length}`,
    nothing: () => undefined,
  };
  const { http, logs } = await start(
    {},
    { options: { render: async (view, locals) => templates[view]!(locals) as string } },
  );
  await http.get('/').expect('[<turbo-frame id="f">$& 3</turbo-frame>]');
  assertStream(await http.post('/'), { target: 'a', text: '$& 3' });
  await http.get('/view/nothing').expect(500);
  expect(logs.join()).toMatch(/"nothing": The render option must return a string/);
});

test("the app's own view engine and folder are used", async () => {
  const { app, http, folder } = await start(
    {},
    {
      options: { views: undefined, layout: undefined },
      main: (app) =>
        app
          .engine('txt', (_file: string, locals: any, done: any) =>
            done(null, locals.domId('a', 1)),
          )
          .set('view engine', 'txt'),
    },
  );
  app.setBaseViewsDir(folder);
  writeFiles(folder, { 'page.txt': '' });
  expect((await http.get('/')).text).toBe('a_1');
});

test('a frame request skips the layout, with its own ETag', async () => {
  const { http, logs } = await start({
    page: '<%- turboFrame("a&b", { src: "/x?a&b" }, "<i>") %>',
  });
  for (const path of ['/', '/tagged']) {
    const page = await http.get(path).expect('Vary', /Turbo-Frame/);
    const headers = {
      ...turboHeaders({ frame: 'a&b', stream: false }),
      'If-None-Match': page.headers.etag!,
    };
    const frame = await http
      .get(path)
      .set(headers)
      .expect(200)
      .expect('Vary', /Turbo-Frame/);
    expect(frame.text).toBe('<turbo-frame id="a&amp;b" src="/x?a&amp;b">&lt;i&gt;</turbo-frame>');
    assertFrame(page, 'a&b');
  }
  expect(logs.filter((line) => line.includes('turbo-frame'))).toEqual([]);
  await http.get('/').set('Turbo-Frame', 'other');
  expect(logs.join()).toMatch(/"page" has no <turbo-frame> with the id "other"/);
});

test("a page's meta tags go into the head", async () => {
  const { http } = await start({
    page: `<%- turboMeta({ refresh: 'morph', scroll: 'preserve', cache: 'no-cache', reload: true, csrfToken: '"$&' }) %>x`,
  });
  const tags =
    '<meta name="turbo-refresh-method" content="morph"><meta name="turbo-refresh-scroll" content="preserve">' +
    '<meta name="turbo-cache-control" content="no-cache"><meta name="turbo-visit-control" content="reload">' +
    '<meta name="csrf-token" content="&quot;$&amp;">';
  expect((await http.get('/')).text).toContain(`<head>${tags}</head>`);
  expect((await http.get('/').set('Turbo-Frame', 'f')).text).toBe(`${tags}x`);
});

test('parameter decorators say what a request is', async () => {
  const { http } = await start({});
  await http.get('/info').expect({ stream: false, prefetch: false, native: false });
  const { body, headers } = await http.get('/info').set({
    ...turboHeaders({ frame: 'f', requestId: 'r' }),
    'X-Sec-Purpose': 'prefetch',
    'User-Agent': 'Hotwire Native iOS',
  });
  expect(body).toEqual({
    stream: true,
    frame: 'f',
    alone: 'f',
    prefetch: true,
    native: true,
    requestId: 'r',
  });
  expect(headers.vary).toMatch(/Turbo-Frame/);
});

test.each([
  ['development', {}, false],
  ['production', {}, true],
  ['development', { Host: 'app.example' }, true],
  ['development', { 'X-Forwarded-Proto': 'https' }, true],
])('in %s with %j, a page keeps upgrade-insecure-requests: %s', async (env, headers, keeps) => {
  const { http } = await start({ page: '' }, { main: (app) => app.use(helmet()).set('env', env) });
  const policy = (await http.get('/').set(headers)).headers['content-security-policy']!;
  expect([
    policy.includes('upgrade-insecure-requests'),
    policy.includes("script-src 'self'"),
  ]).toEqual([keeps, true]);
});
