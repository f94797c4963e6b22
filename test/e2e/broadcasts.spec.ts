import { Controller, Req, Sse } from '@nestjs/common';
import type { Request } from 'express';
import { turbo, TurboBroadcaster } from 'nestjs-hotwire';
import { parseTurbo } from 'nestjs-hotwire/testing';
import { describe, expect, test } from 'vitest';
import { boot, gate, type Setup } from '../support/app.js';
import {
  contents,
  type Listener,
  query,
  seeContents,
  sse,
  TRANSPORTS,
  ws,
} from '../support/clients.js';

@Controller()
class Events {
  constructor(private readonly broadcaster: TurboBroadcaster) {}

  @Sse('events')
  events(@Req() request: Request) {
    return this.broadcaster.sse(request.query.stream as string, request);
  }
}

const start = (options?: Setup['options']) =>
  boot({ controllers: [Events], options: { publicStreams: () => true, ...options } });
const WITH_CURSORS: typeof TRANSPORTS = [
  TRANSPORTS[0]!,
  ['a Nest @Sse handler', (base, search, headers) => sse(`${base}/events${search}`, headers)],
];
const ALL = [...WITH_CURSORS, TRANSPORTS[1]!];

async function cursorNow(url: string) {
  const client = await sse(`${url}/turbo/sse?stream=none`);
  await expect.poll(() => client.cursor).toBeDefined();
  client.close();
  return client.cursor!;
}

describe.each(ALL)('over %s', (_name, connect) => {
  test("a client gets its stream's HTML, rendered once, and no events", async () => {
    let renders = 0;
    const { url, broadcaster } = await start({ render: () => `render ${++renders}` });
    const clients = [await connect(url, query('room:7')), await connect(url, query('room:7'))];
    await broadcaster.to('room', 8).update('x', 'other');
    await broadcaster.broadcast('room:7', { event: true });
    await broadcaster.to('room', 7).append('x', { view: 'v' });
    await broadcaster.to('room', 7).send(turbo.remove('a').remove('b'));
    for (const client of clients) await seeContents(client, ['render 1', 'remove']);
    expect(parseTurbo(clients[0]!.messages[1]!).streams).toHaveLength(2);
  });

  test.each(['a b', 'café', 'a+b', 'a/b', 'a&b=c', '%41', '😀"\n'])(
    'the name %j works',
    async (name) => {
      const { url, broadcaster } = await start();
      const client = await connect(url, query(name));
      await broadcaster.to(name).update('x', 'y');
      await seeContents(client, ['y']);
    },
  );

  test('messages of every frame size arrive whole', async () => {
    const { url, broadcaster } = await start();
    const client = await connect(url, query('a'));
    const overhead = turbo.update('x', '').toHtml().length;
    const texts = [125, 126, 65_535, 65_536, 400_000].map(
      (size) => `é${'x'.repeat(size - overhead - 2)}`,
    );
    for (const text of texts) void broadcaster.to('a').update('x', text);
    await seeContents(client, texts);
  });

  test('what came after the cursor is replayed, with no gap before what is live', async () => {
    const { url, broadcaster } = await start();
    await broadcaster.to('a').update('x', 'before');
    const cursor = await cursorNow(url);
    const sent: string[] = [];
    const send = () =>
      void broadcaster.to('a').update('x', String(sent.push(String(sent.length + 1))));
    send();
    const timer = setInterval(send, 1);
    const client = await connect(url, query('a', cursor)).finally(() => clearInterval(timer));
    send();
    await seeContents(client, sent);
    expect(broadcaster.stats()).toMatchObject({ replays: 1, gaps: 0 });
  });

  test.each<[string, (cursor: string) => string]>([
    ['malformed', () => '<\n>'],
    ['from the future', (cursor) => cursor.replace(/\d+$/, '99')],
    ['from another epoch', (cursor) => `x${cursor}`],
    ['older than the history', (cursor) => cursor],
  ])('a cursor that is %s gets a morphing refresh, and then what is live', async (_how, spoil) => {
    const { url, broadcaster } = await start({ history: { maxMessages: 2 } });
    const cursor = await cursorNow(url);
    for (const n of [1, 2, 3]) await broadcaster.to('a').update('x', n);
    const client = await connect(url, query('a', spoil(cursor)));
    await seeContents(client, ['refresh']);
    await broadcaster.to('a').update('x', 'live');
    await seeContents(client, ['refresh', 'live']);
    expect(client.messages[0]).toContain('method="morph"');
  });

  test('a replay larger than the buffer limit completes', async () => {
    const { url, broadcaster } = await start({ limits: { bufferedBytes: 100_000 } });
    const cursor = await cursorNow(url);
    for (let n = 0; n < 400; n++) await broadcaster.to('a').update('x', 'x'.repeat(50_000));
    const client = await connect(url, query('a', cursor));
    client.pause();
    await cursorNow(url);
    await broadcaster.to('a').update('x', 'last');
    client.resume();
    await expect.poll(() => client.messages.length).toBe(401);
    expect([contents(client).at(-1), broadcaster.stats().droppedClients]).toEqual(['last', 0]);
  });

  test('a client that stops reading is dropped and later catches up, while others go on', async () => {
    const { url, broadcaster } = await start({ limits: { bufferedBytes: 200_000 } });
    const cursor = await cursorNow(url);
    const [slow, fast] = [await connect(url, query('a')), await connect(url, query('a'))];
    slow.pause();
    let sent = 0;
    while (broadcaster.stats().droppedClients === 0 && sent < 500) {
      await broadcaster.to('a').update('x', 'x'.repeat(100_000));
      await expect.poll(() => fast.messages.length, { interval: 1 }).toBe(++sent);
    }
    await expect
      .poll(() => broadcaster.stats())
      .toMatchObject({ droppedClients: 1, connections: 1 });
    const again = await connect(url, query('a', cursor));
    await expect.poll(() => again.messages.length).toBe(sent);
  });

  test('a client that leaves is forgotten', async () => {
    const { url, broadcaster } = await start();
    const client = await connect(url, query('a'));
    expect(broadcaster.stats()).toMatchObject({ connections: 1, subscriptions: 1, streams: 1 });
    client.close();
    await expect
      .poll(() => broadcaster.stats())
      .toMatchObject({ connections: 0, subscriptions: 0, streams: 0 });
  });

  test('app.close() sends what is pending and ends every client, reading or not', async () => {
    const { url, broadcaster, close } = await start({
      refresh: { wait: 3_600_000, maxWait: 3_600_000 },
    });
    const [client, deaf] = [await connect(url, query('a')), await connect(url, query('b'))];
    deaf.pause();
    for (let n = 0; n < 10; n++) void broadcaster.to('b').update('x', 'x'.repeat(1_000_000));
    void broadcaster.to('a').refresh();
    await close();
    await expect.poll(() => client.closed).toBe(true);
    expect(contents(client)).toEqual(['refresh']);
  });
});

describe.each(WITH_CURSORS)('the cursor over %s', (_name, connect) => {
  test('Last-Event-ID wins over the URL', async () => {
    const { url, broadcaster } = await start();
    const first = await cursorNow(url);
    await broadcaster.to('a').update('x', 1);
    const second = await cursorNow(url);
    await broadcaster.to('a').update('x', 2);
    const client = await connect(url, query('a', first), { 'last-event-id': second });
    await seeContents(client, ['2']);
    expect(client.cursor).toBe(await cursorNow(url));
  });

  test('heartbeats move it on', async () => {
    const { url, broadcaster } = await start({ heartbeat: 20 });
    const client = await connect(url, query('quiet'));
    await broadcaster.to('busy').update('x', 1);
    const cursor = await cursorNow(url);
    await expect.poll(() => client.cursor).toBe(cursor);
    expect(client.messages).toEqual([]);
  });
});

test.each(TRANSPORTS)('one %s connection has many streams in one order', async (_name, connect) => {
  const { url, broadcaster } = await start();
  const cursor = await cursorNow(url);
  const send = () =>
    ['a', 'b', 'c', 'a'].forEach((name) => void broadcaster.to(name).update('x', name));
  send();
  const client: Listener = await connect(url, query(['b', 'a', broadcaster.sign('a')], cursor));
  send();
  await seeContents(client, ['a', 'b', 'a', 'a', 'b', 'a']);
});

test('a WebSocket that answers no ping is dropped, and HTML from a client goes nowhere', async () => {
  const { url, broadcaster } = await start({ heartbeat: 100 });
  const live = await ws(`${url}/turbo/ws?stream=a`);
  const dead = await ws(`${url}/turbo/ws?stream=a`, {}, { autoPong: false });
  dead.socket.send(turbo.remove('x').toHtml());
  await expect.poll(() => dead.closed).toBe(true);
  await broadcaster.to('a').update('x', 'y');
  await seeContents(live, ['y']);
});

test('calls arrive in call order, however long each takes to render', async () => {
  const slow = gate<string>();
  const render = (view: string) =>
    view === 'slow' ? slow.opened : Promise.reject(new Error('broken'));
  const { url, broadcaster, logs } = await start({ render });
  const client = await sse(`${url}/turbo/sse?stream=a&stream=b`);
  const a = broadcaster.to('a');
  void a.update('x', { view: 'slow' });
  void a.update('x', { view: 'broken' });
  void a.refresh();
  void a.update('x', 'last');
  await broadcaster.to('b').update('x', 'other');
  slow.open('first');
  await seeContents(client, ['other', 'first', 'refresh', 'last']);
  await expect.poll(() => logs).toEqual([expect.stringMatching(/broadcast "a" failed.*"broken"/s)]);
});

test('a burst of refreshes is one message, with the id of its request', async () => {
  const { url, broadcaster } = await start();
  const client = await sse(`${url}/turbo/sse?stream=a`);
  const from = (id: string) =>
    broadcaster.to('a').except({ headers: { 'x-turbo-request-id': id } });
  await Promise.all([from('r').refresh(), from('r').refresh()]);
  await Promise.all([from('r').refresh(), from('s').refresh()]);
  await from('"><script>').remove('x');
  await expect
    .poll(() => client.messages)
    .toEqual([
      '<turbo-stream action="refresh" request-id="r"></turbo-stream>',
      '<turbo-stream action="refresh"></turbo-stream>',
      '<turbo-stream action="remove" target="x"></turbo-stream>',
    ]);
});

test('a subscriber that broadcasts does not reorder the stream for others', async () => {
  const { broadcaster } = await start();
  const messages: string[] = [];
  broadcaster
    .stream('a')
    .subscribe(
      ({ html }) => void (html.includes('first') && broadcaster.to('a').update('x', 'second')),
    );
  broadcaster.stream('a').subscribe(({ html }) => messages.push(html));
  await broadcaster.to('a').update('x', 'first');
  expect(contents({ messages })).toEqual(['first', 'second']);
});

test('a bad broadcast names its cause, and is not logged when it is awaited', async () => {
  const { broadcaster, logs } = await start({ limits: { broadcastBytes: 100, nameLength: 10 } });
  for (const part of [undefined, null, '', NaN, { id: 1 }]) {
    expect(() => broadcaster.to('user', part as any)).toThrow(/Part 2 of the stream name/);
  }
  expect(() => broadcaster.sign('user', undefined as any)).toThrow(/Part 2/);
  expect(() => broadcaster.to('x'.repeat(11))).toThrow(/limits\.nameLength is 10/);
  await expect(broadcaster.to('a').append('', 'x')).rejects.toThrow(/no target/);
  await expect(broadcaster.to('a').append('x', 'x'.repeat(100))).rejects.toThrow(
    /limits\.broadcastBytes/,
  );
  await expect(broadcaster.broadcast('a', { n: 1n })).rejects.toThrow(
    /"a" cannot be serialised.*BigInt/,
  );
  await expect(broadcaster.broadcast('a', () => {})).rejects.toThrow(/cannot be serialised/);
  await expect(broadcaster.broadcast('a', 1, null as any)).rejects.toThrow(
    /subscription id must be/,
  );
  await expect(broadcaster.broadcast('a', turbo.remove('x'))).rejects.toThrow(
    /use to\("a"\)\.send/,
  );
  await expect(broadcaster.disconnect(undefined as any)).rejects.toThrow(/user id must be/);
  await new Promise(setImmediate);
  expect(logs).toEqual([]);
});

test('stream() ends before the HTTP server closes, so an @Sse handler may return it', async () => {
  const { app, broadcaster, close } = await start();
  let listening: boolean | undefined;
  broadcaster
    .stream('a')
    .subscribe({ complete: () => (listening = app.getHttpServer().listening) });
  await close();
  expect(listening).toBe(true);
});
