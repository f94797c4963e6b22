import {
  Catch,
  Controller,
  ForbiddenException,
  Get,
  InternalServerErrorException,
  Post,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { assertFrame, turboHeaders } from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { boot, type Setup } from '../support/app.js';

@Controller()
class Routes {
  @Post('guarded') @UseGuards({ canActivate: () => false }) guarded() {}
  @Get('text') text() {
    throw new ForbiddenException('<script>');
  }
  @Get('crash') crash() {
    throw new Error('the password');
  }
  @Get('own-500') own() {
    throw new InternalServerErrorException('the password');
  }
}

const start = (setup?: Setup) => boot({ controllers: [Routes], ...setup });

test.each([
  ['post', '/guarded', 403, 'Forbidden resource'],
  ['get', '/text', 403, '&lt;script&gt;'],
  ['get', '/nowhere', 404, 'Cannot GET /nowhere'],
  ['get', '/crash', 500, 'could not be completed'],
  ['get', '/own-500', 500, 'could not be completed'],
] as const)('%s %s is HTML for Turbo, and JSON for others', async (method, path, status, text) => {
  const { http } = await start();
  const page = await http[method](path).set(turboHeaders({ stream: false }));
  expect(page).toMatchObject({ status, type: 'text/html', text: expect.stringContaining(text) });
  expect(page.text).not.toMatch(/password|\.ts/);
  expect(await http[method](path)).toMatchObject({ status, body: { statusCode: status } });
});

test("an unexpected error is still logged, and a body parser's is shown", async () => {
  const { http, logs } = await start();
  await http.get('/crash').set(turboHeaders());
  expect(logs).toEqual([expect.stringContaining('the password')]);
  await http
    .post('/guarded')
    .set(turboHeaders())
    .type('json')
    .send('{')
    .expect(400)
    .expect('Content-Type', /html/);
});

test("the app's view shows it, in the layout or in the frame that asked", async () => {
  const { http } = await start({
    options: { errorView: 'error', layout: 'layout' },
    views: { error: '<%= status %> <%= title %> <%= message %>', layout: '[<%- body %>]' },
  });
  await http.get('/text').set(turboHeaders()).expect('[403 Forbidden &lt;script&gt;]');
  assertFrame(await http.get('/text').set(turboHeaders({ frame: '"><a' })), '"><a', {
    text: '403 Forbidden',
  });
});

test('a broken layout does not hide the error', async () => {
  const { http, logs } = await start({
    options: { layout: 'layout' },
    views: { layout: '<%= title.a.b %>' },
  });
  await http
    .get('/text')
    .set(turboHeaders())
    .expect(403, /403 Forbidden/);
  expect(logs.join()).toMatch(/Could not render the error page/);
});

@Catch(ForbiddenException)
class Own {
  catch(_error: unknown, host: any) {
    host.switchToHttp().getResponse().status(418).send('own');
  }
}

test.each<Setup>([
  { providers: [{ provide: APP_FILTER, useClass: Own }] },
  { main: (app) => app.useGlobalFilters(new Own()) },
])("the app's own filters come first (%#)", async (setup) => {
  const { http } = await start(setup);
  expect((await http.get('/text').set(turboHeaders())).text).toBe('own');
  expect((await http.get('/crash').set(turboHeaders())).type).toBe('text/html');
});
