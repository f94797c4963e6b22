import { request } from 'node:http';
import { Body, Controller, Post } from '@nestjs/common';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { io } from 'socket.io-client';
import { expect, onTestFinished, test } from 'vitest';
import { boot } from '../support/app.js';
import { json, ws } from '../support/clients.js';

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
