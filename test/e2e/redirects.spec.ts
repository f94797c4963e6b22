import { Controller, Delete, Get, Post, Redirect, Render, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import {
  recedeOrRedirect,
  refreshOrRedirect,
  resumeOrRedirect,
  turbo,
  TurboStream,
} from 'nestjs-hotwire';
import { assertStream, turboHeaders } from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { boot, STREAM } from '../support/app.js';

@Controller()
class Routes {
  @Delete('default') @Redirect('/list') default() {}
  @Delete('dynamic') @Redirect() dynamic() {
    return { url: '/list' };
  }
  @Delete('res') res(@Res() response: Response) {
    response.redirect('/list');
  }
  @Delete('chosen') @Redirect('/list', 302) chosen() {}
  @Delete('returned') @Redirect() returned() {
    return { url: '/list', statusCode: 302 };
  }
  @Delete('res-chosen') resChosen(@Res() response: Response) {
    response.redirect(302, '/list');
  }
  @Get('link') @Redirect('/list') link() {}
  @Get('list') @Render('page') @TurboStream({ action: 'remove', target: 'x' }) list() {}
  @Post('leave') @TurboStream() leave() {
    return turbo.remove('x').redirect('/a?b="c"');
  }
  @Post('native/:how') @Redirect() native(@Req() request: Request) {
    const helpers: any = {
      recede: recedeOrRedirect,
      resume: resumeOrRedirect,
      refresh: refreshOrRedirect,
    };
    return helpers[request.params.how as string](request, '/list');
  }
}

const start = () => boot({ controllers: [Routes], views: { page: 'page' } });

test.each([
  ['/default', 303],
  ['/dynamic', 303],
  ['/res', 303],
  ['/chosen', 302],
  ['/returned', 302],
  ['/res-chosen', 302],
])("%s answers Turbo's form with %d, and an API client as before", async (path, status) => {
  const { http } = await start();
  expect(await http.delete(path).set(turboHeaders())).toMatchObject({
    status,
    headers: { location: '/list' },
  });
  const api = await http.delete(path);
  expect([api.status, api.headers['set-cookie']]).toEqual([302, undefined]);
});

test("the GET after a form's redirect gets the page, on any instance", async () => {
  const [one, other] = [await start(), await start()];
  const headers = turboHeaders();
  const cookie = (await one.http.delete('/default').set(headers)).headers['set-cookie']![0]!.split(
    ';',
  )[0]!;

  const link = await other.http.get('/list').set({ ...turboHeaders(), cookie });
  expect(link.type).toBe(STREAM);
  const page = await other.http.get('/list').set({ ...headers, cookie });
  expect(page).toMatchObject({
    text: 'page',
    headers: { 'set-cookie': [expect.stringContaining('Max-Age=0')] },
  });
  const withoutCookies = await one.http.get('/list').set(headers);
  expect(withoutCookies.text).toBe('page');
});

test("a link's redirect keeps its status and still leads to streams", async () => {
  const { http } = await start();
  const headers = turboHeaders();
  await http.get('/link').set(headers).expect(302);
  expect((await http.get('/list').set(headers)).type).toBe(STREAM);
});

test('turbo.redirect is a stream for Turbo, and a 303 for others', async () => {
  const { http } = await start();
  assertStream(await http.post('/leave').set(turboHeaders()), {
    action: 'redirect',
    attributes: { url: '/a?b="c"' },
  });
  await http.post('/leave').accept('text/html').expect(303).expect('Location', '/a?b=%22c%22');
});

test.each(['recede', 'resume', 'refresh'])('a native app is told to %s', async (how) => {
  const { http } = await start();
  const native = { 'User-Agent': 'Turbo Native Android' };
  const { headers } = await http.post(`/native/${how}`).set(native).expect(303);
  expect(headers.location).toBe(`/${how}_historical_location`);
  await http.get(headers.location!).set(native).expect(200);
  await http.post(`/native/${how}`).expect('Location', '/list');
});
