import {
  ConflictException,
  Controller,
  Get,
  Post,
  Redirect,
  Render,
  Req,
  Res,
  UseInterceptors,
} from '@nestjs/common';
import type { Request, Response } from 'express';
import { turbo, TurboStream } from 'nestjs-hotwire';
import { assertStream, captureBroadcasts, parseTurbo, turboHeaders } from 'nestjs-hotwire/testing';
import { firstValueFrom, map, of, Subject, take } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { boot, gate, type Setup, STREAM } from '../support/app.js';

const ROW = { action: 'append', target: 'list', view: 'row' };
const HTML = '<turbo-stream action="append" target="list"><template>1</template></turbo-stream>';
const LOCALS = { n: 1, url: 'https://elsewhere.example', statusCode: 307 };
let calls = 0;
let result: unknown;

@Controller()
class Routes {
  @Post('plain') @TurboStream(ROW) plain() {
    return LOCALS;
  }
  @Post('json') @Redirect('/to') @TurboStream({ ...ROW, json: true }) json() {
    return of({ n: 0 }, LOCALS);
  }
  @Post('only') @TurboStream(ROW, { onlyFormat: true, json: true }) only() {
    calls++;
    return LOCALS;
  }
  @Get('page') @Render('page') @TurboStream(ROW) async page() {
    return LOCALS;
  }
  @Post('redirect') @Redirect('/to') @TurboStream(ROW) redirect() {
    return LOCALS;
  }
  @Post('moved') @Redirect('/to', 301) @TurboStream(ROW) moved() {
    return LOCALS;
  }
  @Post('bare') @Redirect() @TurboStream(ROW) bare() {
    return LOCALS;
  }
  @Post('forgotten') forgotten() {
    return turbo.remove('x');
  }
  @Get('ordinary') @Render('page') ordinary() {
    return LOCALS;
  }
  @Post('result') @TurboStream() result() {
    return result;
  }
  @Post('locals') @TurboStream(ROW) locals() {
    return result;
  }
  @Post('own') @TurboStream() own(@Res() _response: Response) {
    return result;
  }

  @Post('list')
  @TurboStream([
    {
      action: 'replace',
      method: 'morph',
      view: 'row',
      target: ({ n }, request) => `${request.method}_${n}`,
    },
    { action: 'remove', targets: '.old' },
  ])
  list() {
    return LOCALS;
  }

  @Post('shared')
  @Redirect('/to')
  @TurboStream({ ...ROW, view: 'user', broadcast: ({ room }) => ['room', room] })
  shared(@Req() request: Request) {
    request.res!.locals.user = 'private';
    return { room: request.query.room };
  }
}

const views = {
  row: '<%= n %>',
  page: 'page <%= n %>',
  user: '<%= locals.user %>/<%= locals.site %>',
};
const start = (setup?: Setup) => boot({ controllers: [Routes], views, ...setup });
const wrapper = {
  intercept: (_context: unknown, next: any) => next.handle().pipe(map((data) => ({ data }))),
};

describe.each([
  ['alone', undefined],
  ['inside an interceptor that wraps results', (app: any) => app.useGlobalInterceptors(wrapper)],
])('the first row that fits decides, %s', (_name, main) => {
  const streams = { status: 200, type: STREAM, text: HTML };
  const to = (location: string, status = 303) => ({ status, headers: { location } });
  test.each<[string, string, object]>([
    ['POST /plain', STREAM, streams],
    ['POST /json', `application/json, ${STREAM};q=0.1`, streams],
    ['POST /only', STREAM, streams],
    ['GET /page', STREAM, streams],
    ['POST /redirect', STREAM, streams],
    ['POST /json', 'application/json', { status: 201, body: main ? { data: LOCALS } : LOCALS }],
    ['POST /only', 'application/json', { status: 201, type: 'application/json' }],
    ['POST /only', '*/*', { status: 406 }],
    ['GET /page', '*/*', { status: 200, type: 'text/html', text: 'page 1' }],
    ['GET /page', `${STREAM};q=0, text/html`, { text: 'page 1' }],
    ['POST /json', 'text/html', to('/to')],
    ['POST /redirect', 'application/json', to('/to')],
    ['POST /moved', 'text/html', to('/to', 301)],
    ['POST /bare', 'text/html', streams],
    ['POST /plain', 'application/json', streams],
  ])('%s with Accept: %s', async (request, accept, expected) => {
    const { http } = await start({ main });
    const [method, path] = request.split(' ');
    const response = await http[method === 'GET' ? 'get' : 'post'](path!).accept(accept);
    expect(response).toMatchObject(expected);
    expect(response.headers.vary).toMatch(/Accept/);
  });
});

test("a browser's form goes back to a Referer of the same origin only", async () => {
  const { http, url } = await start();
  const post = (referer: string) => http.post('/plain').accept('text/html').set('Referer', referer);
  await post(`${url}/list?a=1`).expect(303).expect('Location', `${url}/list?a=1`);
  for (const referer of [
    'https://elsewhere.example/',
    `${url}@elsewhere.example`,
    '//elsewhere.example',
  ]) {
    expect((await post(referer)).text).toBe(HTML);
  }
});

test('406 comes before the handler runs', async () => {
  const { http } = await start();
  calls = 0;
  await http.post('/only').expect(406);
  expect(calls).toBe(0);
});

test('a route without the decorator never answers with a stream', async () => {
  const { http } = await start();
  expect(await http.get('/ordinary').set(turboHeaders())).toMatchObject({
    type: 'text/html',
    text: 'page 1',
  });
});

test('streams from a handler without it get a warning', async () => {
  const { http, logs } = await start();
  await http.post('/forgotten').set(turboHeaders());
  expect(logs.at(-1)).toMatch(/POST \/forgotten sends streams as JSON.*@TurboStream/);
});

test('the mimeType option is what is asked for and sent', async () => {
  const { http } = await start({ options: { mimeType: 'text/x-live' } });
  expect((await http.get('/page').accept('text/x-live')).type).toBe('text/x-live');
  expect((await http.get('/page').accept(STREAM)).type).toBe('text/html');
});

test('a list of actions takes targets from the result', async () => {
  const { http } = await start();
  expect(parseTurbo(await http.post('/list')).streams.map((stream) => stream.attributes)).toEqual([
    { action: 'replace', target: 'POST_1', method: 'morph' },
    { action: 'remove', targets: '.old' },
  ]);
});

test.each(['/result', '/own'])(
  '%s may return builders, elements and specs, in order',
  async (path) => {
    const { http } = await start();
    const stream = { action: 'append', target: 'list' };
    result = [
      turbo.append('list', 1),
      new TurboStream(stream, '1'),
      [{ stream, view: 'row', locals: LOCALS }],
    ];
    expect((await http.post(path)).text).toBe(HTML.repeat(3));
  },
);

test.each([
  [
    '/result',
    '<turbo-stream>',
    /Routes\.result: Expected streams, but got "<turbo-stream>"\. Use a turbo builder/,
  ],
  ['/result', undefined, /Routes\.result: Expected streams, but got undefined/],
  [
    '/result',
    { stream: { action: 'append' }, view: 'row' },
    /Routes\.result: .*"row".* has no target/,
  ],
  [
    '/locals',
    [1],
    /Routes\.locals: the handler must return an object of locals, but returned a list/,
  ],
  ['/locals', turbo.refresh(), /returned streams\. .*@TurboStream\(\) without arguments/],
  ['/locals', {}, /Could not render the view "row"/],
])('a wrong result names the handler and the fix (%#)', async (path, value, message) => {
  const { http, logs } = await start();
  result = value;
  await http.post(path).expect(500);
  expect(logs.join()).toMatch(message);
});

test.each([
  [{ action: 'append', view: 'row' }, /Wrong\.handler: The "append" action has no target/],
  [{ action: 'append', target: 'x' }, /"append" action needs a "view"/],
  [{ target: 'x', view: 'row' }, /needs an action/],
  [{ ...ROW, brodcast: 'a' }, /no option "brodcast"/],
  [{ ...ROW, attributes: { '"': 1 } }, /not a valid attribute name/],
  [{ invalid: {} }, /"invalid" must be .* with a view/],
])('a wrong decorator fails where it is written (%#)', (options: any, message) => {
  expect(() => {
    class Wrong {
      @TurboStream(options) handler() {}
    }
    return Wrong;
  }).toThrow(message);
});

test('an outer interceptor that fails afterwards is heard', async () => {
  @Controller()
  @UseInterceptors({
    intercept: (_context, next) =>
      next.handle().pipe(
        map(() => {
          throw new ConflictException();
        }),
      ),
  })
  class Failing {
    @Post() @TurboStream(ROW) create() {
      return LOCALS;
    }
  }
  const { http } = await start({ controllers: [Failing] });
  expect(await http.post('/')).toMatchObject({ status: 409, body: { message: 'Conflict' } });
});

test.each(['/redirect', '/moved'])("so is its filter's redirect, on %s", async (path) => {
  const { http } = await start({
    main: (app) =>
      app
        .useGlobalInterceptors({
          intercept: (_context, next) =>
            next.handle().pipe(
              map(() => {
                throw new ConflictException();
              }),
            ),
        })
        .useGlobalFilters({
          catch: (_error, host) => host.switchToHttp().getResponse().redirect('/failed'),
        }),
  });
  expect((await http.post(path).set(turboHeaders())).headers.location).toBe('/failed');
});

describe('the broadcast option', () => {
  test("keeps the handlers' order when an answer is slow to render", async () => {
    const [rendering, proceed] = [gate(), gate()];
    let renders = 0;
    const render = async () => {
      const text = `${++renders}`;
      if (renders <= 2) await (rendering.open(), proceed.opened);
      return text;
    };
    const { app, http } = await start({ options: { render } });
    const broadcasts = await captureBroadcasts(app, async () => {
      const first = http
        .post('/shared?room=7')
        .set(turboHeaders({ requestId: 'first' }))
        .then(String);
      await rendering.opened;
      await http.post('/shared?room=7').set(turboHeaders({ requestId: 'second' }));
      proceed.open();
      await first;
    });
    expect(broadcasts.map(({ streams }) => streams[0]!.attributes['request-id'])).toEqual([
      'first',
      'second',
    ]);
  });

  test("goes out when an Observable's client has left", async () => {
    const results = new Subject<object>();
    const left = gate();
    @Controller()
    class Late {
      @Post()
      @TurboStream({ ...ROW, broadcast: 'a' })
      create(@Req() { socket }: Request) {
        socket.on('close', () => setImmediate(left.open));
        setImmediate(() => socket.destroy());
        return results.pipe(take(1));
      }
    }
    const { http, broadcaster } = await start({ controllers: [Late] });
    const broadcast = firstValueFrom(broadcaster.stream('a'));
    await expect(http.post('/')).rejects.toThrow(/hang up/);
    await left.opened;
    results.next({ n: 1 });
    expect((await broadcast).html).toBe(HTML);
  });
  test('sees app.locals but not res.locals, and skips the page that got the streams', async () => {
    const { app, http } = await start({ main: (app) => app.setLocal('site', 'site') });
    const [first, second] = await captureBroadcasts(app, async () => {
      assertStream(await http.post('/shared?room=7').set(turboHeaders({ requestId: 'r' })), {
        text: 'private/site',
      });
      await http
        .post('/shared?room=7')
        .set(turboHeaders({ stream: false }))
        .expect(303);
    });
    expect(first).toMatchObject({
      name: 'room:7',
      streams: [{ text: '/site', attributes: { 'request-id': 'r' } }],
    });
    expect(second!.html).not.toContain('request-id');
  });

  test('logs a failure and still answers', async () => {
    const { http, logs } = await start();
    await http.post('/shared').set(turboHeaders()).expect(200);
    expect(logs.join()).toMatch(/broadcast of Routes\.shared failed.*Part 2/s);
  });
});
