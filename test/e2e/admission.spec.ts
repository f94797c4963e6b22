import { HttpException, Inject, Injectable, Scope } from '@nestjs/common';
import { ContextIdFactory, REQUEST } from '@nestjs/core';
import { TurboSubscription } from 'nestjs-hotwire';
import { expect, onTestFinished, test } from 'vitest';
import { boot } from '../support/app.js';
import { element, json, query, sse, ws } from '../support/clients.js';

class Rooms {
  @TurboSubscription('room:*') room() {
    return true;
  }
  @TurboSubscription('hung') hung() {
    return new Promise(() => {});
  }
}
const tokens = (...names: string[]) => names.map((token) => ({ token }));
const guarded = (canActivate: (context: any) => boolean) => (app: any) =>
  app.useGlobalGuards({ canActivate });

test('a global guard runs once for the connection and once for a handler, however many streams', async () => {
  const handlers: string[] = [];
  const main = guarded((context) => !!handlers.push(context.getHandler().name));
  const { url } = await boot({ providers: [Rooms], main });
  await element(url, tokens('room:1', 'room:2', 'room:3'));
  expect(handlers).toEqual(['connect', 'room']);
});

test.each([408, 429])('a %d in a handler or at the door is not final', async (status) => {
  let refused = 'room';
  const main = guarded((context) => {
    if (context.getHandler().name === refused) throw new HttpException('Later', status);
    return true;
  });
  const { url, logs } = await boot({ providers: [Rooms], main });
  expect((await element(url, tokens('room:1'))).all()[0].streams).toEqual([{ refused: 'error' }]);
  expect((await (await json(url)).subscribe('room:1')).status).toBe(status);
  refused = 'connect';
  expect([(await element(url, tokens('room:1'))).code, logs]).toEqual([1011, []]);
});

test('a handler that hangs is logged, and costs only its own stream', async () => {
  const { url, logs } = await boot({
    providers: [Rooms],
    options: { limits: { routeTimeout: 200 } },
  });
  const page = await element(url, tokens('hung', 'room:1'));
  expect(page.all()[0].streams).toEqual([{ refused: 'error' }, { name: 'room:1' }]);
  expect(logs).toEqual([
    expect.stringMatching(/Rooms.hung gave no answer within limits.routeTimeout/),
  ]);
  expect((await sse(`${url}/turbo/sse${query('hung')}`)).status).toBe(504);
});

test('sockets that were refused, or never asked, make room for a user', async () => {
  const main = guarded((context) => !!context.switchToHttp().getRequest().headers.user);
  const { url } = await boot({ providers: [Rooms], main, options: { limits: { connections: 2 } } });
  const strangers = [await json(url), await element(url, tokens('room:1'))];
  const connect = async () =>
    (await sse(`${url}/turbo/sse${query('room:1')}`, { user: 'ann' })).status;
  expect([await connect(), await connect(), await connect()]).toEqual([200, 200, 503]);
  await expect.poll(() => strangers.map(({ code }) => code)).toEqual([1013, 1013]);
});

test("a durable provider that a handler needs first is built for the request's tenant", async () => {
  const trees = new Map<string, any>();
  ContextIdFactory.apply({
    attach(contextId, { headers: { tenant } }: any) {
      if (!trees.has(tenant)) trees.set(tenant, ContextIdFactory.create());
      return {
        resolve: (info) => (info.isTreeDurable ? trees.get(tenant) : contextId),
        payload: { tenant },
      };
    },
  });
  onTestFinished(() => ContextIdFactory.apply(undefined as any));
  const built: unknown[] = [];
  @Injectable({ scope: Scope.REQUEST, durable: true })
  class Database {
    constructor(@Inject(REQUEST) payload: unknown) {
      built.push(payload);
    }
  }
  class Access extends Rooms {
    constructor(@Inject(Database) readonly database: Database) {
      super();
    }
  }
  const { url } = await boot({ providers: [Database, Access] });
  for (const tenant of ['a', 'b', 'a']) await element(url, tokens('room:1'), { tenant });
  expect(built).toEqual([{ tenant: 'a' }, { tenant: 'b' }]);
});

test('a socket cannot keep a stream that it never had, nor change its streams without end', async () => {
  const { url } = await boot({ providers: [Rooms], options: { publicStreams: ['a'] } });
  const client = await ws(`${url}/turbo/ws`, {}, { protocol: 'turbo-live.v2' });
  const ask = (id: number, token: string, kept?: string) =>
    client.socket.send(JSON.stringify({ id, streams: [{ token, kept, cursor: '' }] }));
  const streamsOf = (id: number) =>
    client.messages.map((text) => JSON.parse(text)).find((message) => message.id === id)?.streams;
  ask(1, 'a');
  await expect.poll(() => streamsOf(1)).toEqual([{ name: 'a' }]);
  ask(2, 'secret', 'secret');
  await expect.poll(() => streamsOf(2)).toEqual([{ refused: 'denied' }]);
  for (let id = 3; id < 30; id++) ask(id, 'hung');
  await expect.poll(() => client.code).toBe(1008);
});
