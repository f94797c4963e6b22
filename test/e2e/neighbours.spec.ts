import { request } from 'node:http';
import { connect } from 'node:net';
import { Body, Controller, Get, Post, Scope } from '@nestjs/common';
// Nest 11 loses its gateways to an import cycle if the microservices package loads before this.
import '@nestjs/core';
import { ClientProxyFactory, MessagePattern, RpcException, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import express from 'express';
import { firstValueFrom } from 'rxjs';
import { io } from 'socket.io-client';
import { expect, onTestFinished, test } from 'vitest';
import { boot } from '../support/app.js';
import { json, TRANSPORTS, ws } from '../support/clients.js';
import { folderWith } from '../support/files.js';
import { freePort } from '../support/processes.js';

@WebSocketGateway({ path: '/own' })
class OwnGateway {
  @SubscribeMessage('ping') ping() {
    return 'pong';
  }
}

@Controller()
class Echo {
  @Post() echo(@Body() body: object) {
    return body;
  }
}

const options = { publicStreams: ['a'] };

test("beside the app's Socket.IO gateway", async () => {
  const { url, broadcaster } = await boot({ options, providers: [OwnGateway] });
  const client = await json(url);
  await client.subscribe('a');
  const own = io(url, { path: '/own', transports: ['websocket'] });
  onTestFinished(() => void own.close());
  expect(await own.emitWithAck('ping')).toBe('pong');
  await expect(ws(`${url}/unclaimed`)).rejects.toThrow(/hang up/);
  await broadcaster.broadcast('a', 1);
  expect(await client.bodies()).toEqual([1]);
});

test("beside the app's WsAdapter gateway", async () => {
  const { url } = await boot({
    options,
    providers: [OwnGateway],
    main: (app) => app.useWebSocketAdapter(new WsAdapter(app)),
  });
  const [client, own] = [await json(url), await ws(`${url}/own`)];
  own.socket.send('{"event":"ping"}');
  await expect.poll(() => own.messages).toEqual(['"pong"']);
  await expect(ws(`${url}/unclaimed`)).rejects.toThrow(/hang up/);
  expect((await client.subscribe('a')).status).toBe(200);
});

test.each([[[]], [[OwnGateway]]])(
  'a plain request that offers h2c is answered (%#)',
  async (providers) => {
    const { url } = await boot({ controllers: [Echo], providers });
    const headers = {
      connection: 'Upgrade, HTTP2-Settings',
      upgrade: 'h2c',
      'content-type': 'application/json',
    };
    const body = JSON.stringify({ text: 'x'.repeat(90_000) });
    const response: any = await new Promise((resolve) =>
      request(url, { method: 'POST', headers }, resolve).end(body),
    );
    expect(Buffer.concat(await response.toArray()).toString()).toBe(body);
  },
);

test.each(TRANSPORTS)("the app's catch-all route does not shadow %s", async (_name, listen) => {
  @Controller()
  class CatchAll {
    @Get('*path') all() {
      return 'page';
    }
  }
  const { url, http, broadcaster } = await boot({ options, controllers: [CatchAll] });
  await listen(url, '?stream=a');
  expect([broadcaster.stats().subscriptions, (await http.get('/turbo/other')).text]).toEqual([
    1,
    'page',
  ]);
});

test('a mounted Express app keeps its own views', async () => {
  const admin = express()
    .set('views', folderWith({ 'page.ejs': 'its own' }))
    .set('view engine', 'ejs');
  admin.get('/', (_request, response) => response.render('page'));
  const { http } = await boot({ views: { page: 'ours' }, main: (app) => app.use('/admin', admin) });
  expect((await http.get('/admin')).text).toBe('its own');
});

test("a hybrid app's microservice answers errors as before", async () => {
  @Controller({ scope: Scope.REQUEST })
  class Messages {
    @MessagePattern('expected') expected() {
      throw new RpcException('No');
    }
    @MessagePattern('crash') crash() {
      throw new Error('private');
    }
  }
  const tcp = {
    transport: Transport.TCP as const,
    options: { host: '127.0.0.1', port: await freePort() },
  };
  await boot({
    controllers: [Messages],
    main: (app) => app.connectMicroservice(tcp, { inheritAppConfig: true }).listen(),
  });
  const client = ClientProxyFactory.create(tcp);
  onTestFinished(() => client.close());
  const errors = ['expected', 'crash'].map((pattern) =>
    firstValueFrom(client.send(pattern, 1)).catch((error) => error),
  );
  expect(await Promise.all(errors)).toEqual(
    ['No', 'Internal server error'].map((message) => ({ status: 'error', message })),
  );
});

test('a request that offers h2c is answered behind a pipelined one', async () => {
  const socket = connect((await boot({ controllers: [Echo] })).port, '127.0.0.1');
  const post = 'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 0\r\n';
  socket.write(`${post}\r\n${post}Connection: Upgrade\r\nUpgrade: h2c\r\n\r\n`);
  expect(
    Buffer.concat(await socket.toArray())
      .toString()
      .match(/201 Created/g),
  ).toHaveLength(2);
});
