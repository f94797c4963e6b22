import { Catch, Controller, Get, Post, Res, UseFilters } from '@nestjs/common';
import type { Response } from 'express';
import { sendStream, TurboStream } from 'nestjs-hotwire';
import { parseTurbo } from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { boot, STREAM } from '../support/app.js';

@Catch()
class Teapot {
  constructor(private readonly name: string) {}
  catch(error: Error, host: any) {
    host.switchToHttp().getResponse().status(418).send(`${this.name}: ${error.message}`);
  }
}

function start(handle: (response: Response) => unknown) {
  @Controller()
  @UseFilters(new Teapot('controller'))
  class Routes {
    @Post() post(@Res() response: Response) {
      return handle(response);
    }
    @Get() get() {}
  }
  return boot({
    controllers: [Routes],
    views: { row: '<%= n %>' },
    main: (app) =>
      app
        .useGlobalFilters(new Teapot('global'))
        .use('/middleware', (_: unknown, response: Response) => handle(response)),
  });
}

const spec = (n: number) => ({
  stream: { action: 'append', target: 'x' },
  view: 'row',
  locals: { n },
});

test.each(['append', 'prepend', 'replace', 'update', 'before', 'after'] as const)(
  '%s',
  async (action) => {
    const { http } = await start((response) =>
      response.turboStream[action]('row', { n: 1 }, { target: 'x', action: 'no' }),
    );
    const text = `<turbo-stream action="${action}" target="x"><template>1</template></turbo-stream>`;
    for (const path of ['/', '/middleware']) {
      expect(await http.post(path).accept('text/html')).toMatchObject({
        status: 200,
        type: STREAM,
        text,
      });
    }
  },
);

test.each<[string, (response: Response) => unknown]>([
  ['remove', (response) => response.turboStream.remove({ target: 'x' }, true)],
  ['append', (response) => response.turboStream.append('row', { n: 1 }, { target: 'x' }, true)],
  ['renderView', (response) => response.turboStream.renderView(spec(1), true)],
  ['renderViews', (response) => response.turboStream.renderViews([spec(1)], true)],
  ['its sendStream', (response) => response.turboStream.sendStream(response, 'x', true)],
  ['the exported sendStream', (response) => sendStream(response, 'x', true)],
])('%s with onlyFormat', async (_name, handle) => {
  const { http } = await start(handle);
  expect(await http.post('/').accept('*/*')).toMatchObject({
    status: 406,
    headers: { vary: 'Accept' },
  });
  expect(await http.post('/').accept(STREAM)).toMatchObject({ status: 200, type: STREAM });
});

test('compileView and compileViews keep order, and a chosen status stays', async () => {
  const { http } = await start(async (response) => {
    const { compileView, compileViews, mimeType, TurboStream: Element } = response.turboStream;
    expect([mimeType, Element]).toEqual([STREAM, TurboStream]);
    sendStream(
      response.status(422),
      (await compileView(spec(1))) + (await compileViews([spec(2), spec(3)])),
    );
  });
  expect(parseTurbo(await http.post('/').expect(422)).streams.map(({ text }) => text)).toEqual([
    '1',
    '2',
    '3',
  ]);
});

test('a render error reaches the filters, awaited or not', async () => {
  const fail = (response: Response) => response.turboStream.append('gone', {}, { target: 'x' });
  expect((await (await start(fail)).http.post('/')).text).toMatch(/^controller: .*"gone"/);
  expect((await (await start((response) => void fail(response))).http.post('/')).text).toMatch(
    /^global: .*"gone"/,
  );
});
