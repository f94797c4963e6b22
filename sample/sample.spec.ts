import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import {
  assertFrame,
  assertNoStream,
  assertStream,
  captureBroadcasts,
  turboHeaders,
} from 'nestjs-hotwire/testing';
import request from 'supertest';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { AppModule } from './app.module.js';

let app: INestApplication;

beforeEach(async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  app = await module.createNestApplication().init();
});
afterEach(() => app.close());

const post = (path: string, fields: object, frame?: string) =>
  request(app.getHttpServer()).post(path).set(turboHeaders({ frame })).type('form').send(fields);

test('a message is broadcast to its room, and its form is emptied', async () => {
  const broadcasts = await captureBroadcasts(app, async () => {
    const response = await post('/chat/garden', { author: 'Guest', text: 'Roses' }).expect(200);
    assertStream(response, { action: 'replace', target: 'new_message' });
  });
  expect(broadcasts.map(({ name }) => name)).toEqual(['room:garden']);
  assertStream(broadcasts, { action: 'append', target: 'messages', text: 'Roses' });
});

test('a bad title comes back in its frame, and nothing is broadcast', async () => {
  const broadcasts = await captureBroadcasts(app, async () => {
    const response = await post('/tasks/1', { title: 'no', _method: 'patch' }, 'task_1').expect(
      422,
    );
    assertFrame(response, 'task_1', { text: '3 to 60 characters', html: 'value="no"' });
  });
  assertNoStream(broadcasts);
});

test('two changes refresh the board', async () => {
  const broadcasts = await captureBroadcasts(app, async () => {
    await post('/board/1/advance', {}).expect(303);
    assertStream(await post('/tasks', { title: 'Ship it' }, 'modal'), { action: 'redirect' });
  });
  assertStream(broadcasts, { action: 'refresh' });
});
