import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import {
  assertNoRefresh,
  assertRefresh,
  assertStream,
  captureBroadcasts,
  turboHeaders,
} from 'nestjs-hotwire/testing';
import request from 'supertest';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { AppModule } from './app.module.js';

let app: INestApplication;

beforeAll(async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  app = await module.createNestApplication().init();
});
afterAll(() => app.close());

const [AGENT, CUSTOMER, OTHERS_AGENT] = [1, 3, 4];

const post = (path: string, fields: object, account = AGENT) =>
  request(app.getHttpServer())
    .post(path)
    .set(turboHeaders())
    .set('Cookie', `account=${account}`)
    .type('form')
    .send(fields);
const page = (path: string, account: number) => () =>
  request(app.getHttpServer()).get(path).set('Cookie', `account=${account}`);

test('a message is broadcast to its room, and its form is emptied', async () => {
  const broadcasts = await captureBroadcasts(app, async () => {
    const response = await post('/chat/garden', { author: 'Guest', text: 'Roses' }).expect(200);
    assertStream(response, { action: 'replace', target: 'new_message' });
  });
  expect(broadcasts.map(({ name }) => name)).toEqual(['room:garden']);
  assertStream(broadcasts, { action: 'append', target: 'messages', text: 'Roses' });
});

test('a new ticket refreshes the lists of its own organisation only', async () => {
  const create = () => post('/tickets', { title: 'Ship it', priority: 'low' }).expect(303);
  await assertRefresh(app, page('/tickets', AGENT), create);
  await assertNoRefresh(app, page('/tickets', OTHERS_AGENT), create);
});

test("an internal comment refreshes an agent's page, and is never sent to the customer", async () => {
  const comment = () =>
    post('/tickets/1/comments', {
      html: 'Hush<script>x</script>',
      isInternal: 'true',
      _checkbox: 'isInternal',
    }).expect(303);
  await assertRefresh(app, page('/tickets/1', AGENT), comment);
  await assertNoRefresh(app, page('/tickets/1', CUSTOMER), comment);
  expect((await page('/tickets/1', AGENT)()).text).toMatch(/Hush(?!<script)/);
  expect((await page('/tickets/1', CUSTOMER)()).text).not.toContain('Hush');
  await page('/tickets/1', OTHERS_AGENT)().expect(404);
});

test('a save of a version that someone has changed since is refused', async () => {
  const changes = { _method: 'patch', title: 'Mine', status: 'open', priority: 'low', version: 1 };
  await post('/tickets/close', { 'ids[]': 2 }).expect(303);
  const refused = await post('/tickets/2', changes).expect(422);
  expect(refused.text).toMatch(/>Someone has just changed this ticket/);
  await post('/tickets/2', { ...changes, version: 2 }).expect(303);
});

test.each([
  ['/tickets', { title: '    ', priority: 'low' }],
  ['/chat/garden', { author: 'Guest', text: ' \t ' }],
  ['/list', { name: '  ' }],
])('%s refuses spaces alone', async (path, fields) => {
  expect((await post(path, fields)).status).toBe(422);
});

test('a comment keeps its strikethrough', async () => {
  await post('/tickets/3/comments', { html: '<del>Refund</del> Replace' }).expect(303);
  expect((await page('/tickets/3', AGENT)()).text).toContain('<del>Refund</del> Replace');
});

test('closing counts only what was open, and a page that is gone gives the last one', async () => {
  const flashOf = async (ids: number[]) => {
    const { headers } = await post('/tickets/close', { ids }).expect(303);
    const [, value] = /turbo_flash=([^;]+)/.exec(String(headers['set-cookie']))!;
    return JSON.parse(Buffer.from(value!, 'base64url').toString())[0].message;
  };
  await flashOf([5, 6]);
  expect([await flashOf([5, 10]), await flashOf([5, 6]), await flashOf([])]).toEqual([
    'Closed 1 ticket.',
    'Those are closed already.',
    'Select some tickets first.',
  ]);
  expect((await page('/tickets?page=9', AGENT)()).text).toMatch(/Page (\d) of \1/);
});

test('an upload over the limit is told the limit, and a workbook what to do', async () => {
  const upload = (content: Buffer) =>
    request(app.getHttpServer())
      .post('/imports')
      .set(turboHeaders())
      .set('Cookie', `account=${AGENT}`)
      .attach('file', content, 'tickets.xlsx');
  expect((await upload(Buffer.alloc(6e6)).expect(422)).text).toContain('The limit is 5 MB.');
  expect((await upload(Buffer.from('PK\x03\x04')).expect(422)).text).toContain('Save it as CSV');
});

test("the dashboard follows its own organisation's tickets", async () => {
  const create = () => post('/tickets', { title: 'Count me', priority: 'low' }).expect(303);
  await assertRefresh(app, page('/dashboard', AGENT), create);
  await assertNoRefresh(app, page('/dashboard', OTHERS_AGENT), create);
});
