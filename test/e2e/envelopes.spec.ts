import createDebug from 'debug';
import { format } from 'node:util';
import { turbo } from 'nestjs-hotwire';
import { expect, onTestFinished, test } from 'vitest';
import { boot, type Setup } from '../support/app.js';
import { json, query, sse, ws } from '../support/clients.js';

const start = (options?: Setup['options']) =>
  boot({ options: { publicStreams: ['orders'], ...options } });

test('the acknowledgement and each event carry the whole request', async () => {
  const { url, broadcaster } = await start();
  const client = await ws(`${url}/turbo/ws`);
  const request =
    '{"id":12345678901234567890,"type":"subscription","message":{"eventName":"orders"}}';
  client.socket.send(request);
  await expect.poll(() => client.messages).toHaveLength(1);
  await broadcaster.broadcast('orders', { id: 1 });
  await broadcaster.broadcast('orders');
  await broadcaster.to('orders').remove('x');
  await expect
    .poll(() => client.messages)
    .toEqual(
      [
        ',"body":{"subscription":{"eventName":"orders"}}',
        ',"body":{"id":1}',
        '',
        `,"body":${JSON.stringify(turbo.remove('x').toHtml())}`,
      ].map((body) => `{"request":${request},"response":{"status":200${body}}}`),
    );
});

test.each<[unknown[], string[]]>([
  [[undefined], ['no id', 'eu', 'seven', 'text seven']],
  [['eu'], ['no id', 'eu']],
  [['us'], ['no id']],
  [[7], ['no id', 'seven', 'text seven']],
  [
    ['7', 7, 'eu', 'eu', null],
    ['no id', 'eu', 'seven', 'text seven'],
  ],
])('a client with the ids %j gets one copy of %j', async (ids, expected) => {
  const { url, broadcaster } = await start();
  const client = await json(url);
  for (const subscriptionId of ids) await client.subscribe('orders', { subscriptionId });
  await broadcaster.broadcast('orders', 'no id');
  await broadcaster.broadcast('orders', 'eu', 'eu');
  await broadcaster.broadcast('orders', 'seven', 7);
  await broadcaster.broadcast('orders', 'text seven', '7');
  expect(await client.bodies()).toEqual(expected);
});

test('an unsubscription ends that one subscription of that one client', async () => {
  const { url, broadcaster } = await start();
  const clients = [await json(url), await json(url)];
  for (const client of clients)
    for (const subscriptionId of [7, 'a b+/&é'])
      await client.subscribe('orders', { subscriptionId });
  expect(
    (await clients[0]!.ask('unsubscription', { eventName: 'orders', subscriptionId: '7' })).status,
  ).toBe(200);
  await broadcaster.broadcast('orders', 1, 7);
  await broadcaster.broadcast('orders', 2, 'a b+/&é');
  expect(await Promise.all(clients.map((client) => client.bodies()))).toEqual([[2], [1, 2]]);
});

const route = (message: object) =>
  JSON.stringify({ type: 'route', message: { method: 'get', route: '/', ...message } });
test.each<[string | Buffer, RegExp, boolean]>([
  ['{', /not valid JSON/, false],
  [Buffer.from('{}'), /binary frame/, false],
  ['null', /must be an object/, false],
  ['[]', /but is a list/, true],
  ['{"type":"other","message":{}}', /"type" must be .* but is "other"/, true],
  ['{"type":"route"}', /"message" must be an object, but is missing/, true],
  [route({ method: 'trace' }), /"message\.method"/, true],
  [route({ route: 'http://elsewhere.example/' }), /one leading slash/, true],
  [route({ route: '//elsewhere.example/' }), /one leading slash/, true],
  [route({ headers: { Cookie: 'a' } }), /may not set "Cookie"/, true],
  [route({ headers: { 'x-forwarded-for': 'a' } }), /may not set/, true],
  [route({ headers: { accept: 'a\r\nCookie: b' } }), /one line/, true],
  ['{"type":"subscription","message":{"eventName":7}}', /"message\.eventName"/, true],
  [
    '{"type":"subscription","message":{"eventName":"a","subscriptionId":{}}}',
    /"message\.subscriptionId"/,
    true,
  ],
])('%s gets 400 with the cause, and the socket stays open', async (data, message, echoed) => {
  const { url, logs } = await start();
  const client = await json(url);
  client.socket.send(data);
  expect((await client.subscribe('orders')).status).toBe(200);
  const request = echoed ? JSON.parse(data as string) : null;
  expect(client.events).toMatchObject([
    { request, response: { status: 400, body: { message: expect.stringMatching(message) } } },
  ]);
  expect(logs).toEqual([]);
});

test.each([
  ['*', '/', 200],
  ['*', '/any/where?a=1', 200],
  ['/socket', '/socket', 200],
  ['/socket', '/turbo/ws', 404],
])('with the path %j, a handshake to %s gets %d', async (path, to, status) => {
  const { url } = await start({ websocket: { path } });
  expect((await ws(url + to)).status).toBe(status);
});

test('the element protocol refuses streams one by one, and a bad greeting as a whole', async () => {
  const { url } = await start();
  const element = () => ws(`${url}/turbo/ws`, {}, { protocol: 'turbo-live.v1' });
  const [good, bad] = [await element(), await element()];
  const tokens = ['orders', 'closed', `YQ==--${'0'.repeat(64)}`];
  good.socket.send(JSON.stringify({ streams: tokens.map((token) => ({ token, cursor: '' })) }));
  bad.socket.send('{"streams":[null]}');
  await expect
    .poll(() => good.messages.map((text) => JSON.parse(text)))
    .toEqual([
      {
        type: 'welcome',
        heartbeat: 15_000,
        streams: [{ name: 'orders' }, { refused: 'denied' }, { refused: 'token' }],
      },
      { type: 'heartbeat', cursor: expect.stringMatching(/^[\da-f]{12}\.0$/) },
    ]);
  await expect.poll(() => bad.code).toBe(1008);
});

test('debug logs hold no token and no cookie', async () => {
  const lines: string[] = [];
  const { log } = createDebug;
  createDebug.log = (...values) => lines.push(format(...values));
  createDebug.enable('turbo:*');
  onTestFinished(() => {
    createDebug.disable();
    createDebug.log = log;
  });
  const { url, broadcaster } = await start({ websocket: { routes: true } });
  const token = broadcaster.sign('a');
  const headers = { cookie: 'sid=private' };
  await sse(`${url}/turbo/sse${query(token)}`, headers);
  await ws(`${url}/turbo/ws${query(`x${token}`)}`, headers);
  await sse(`${url}/turbo/sse${query(`!${token}`)}`, headers);
  const client = await json(url, headers);
  await client.subscribe('a', { token });
  await client.route('get', '/?key=private');
  await broadcaster.to('a').remove('x');
  for (const name of ['server', 'client', 'connections'])
    expect(lines.join()).toContain(`turbo:${name}`);
  expect(lines.join()).not.toMatch(new RegExp(`private|${token.slice(-64)}`));
});
