import { type CallHandler, UseInterceptors } from '@nestjs/common';
import { mongo } from 'mongoose';
import { turbo, TurboBroadcaster, TurboStream } from 'nestjs-hotwire';
import { from, lastValueFrom } from 'rxjs';
import { expect, test, vi } from 'vitest';
import { boot, gate, type Setup } from '../support/app.js';
import { contents, json } from '../support/clients.js';
import { controllerOf } from '../support/routes.js';

async function start(setup?: Setup) {
  const booted = await boot(setup);
  const messages: string[] = [];
  for (const name of ['a', 'b'])
    booted.broadcaster.stream(name).subscribe(({ html }) => messages.push(html));
  const send = (text: string, name = 'a') => booted.broadcaster.to(name).update('x', text);
  return { ...booted, send, seen: () => contents({ messages }) };
}
const fail = () => Promise.reject(new Error('rolled back'));

test('a hold sends in call order when it resolves, and gives the result', async () => {
  const { broadcaster, send, seen } = await start();
  const result = await broadcaster.hold(async () => {
    await send('1');
    await send('2', 'b');
    await broadcaster.to('a').refresh();
    await send('3');
    return seen();
  });
  expect([result, seen()]).toEqual([[], ['1', '2', 'refresh', '3']]);
});

test('a hold that throws drops streams, events and disconnects', async () => {
  const { broadcaster, url, send, seen } = await start({
    options: { publicStreams: ['e'], identify: () => 'ann' },
  });
  const client = await json(url);
  await client.subscribe('e');
  const work = () =>
    Promise.all([send('1'), broadcaster.broadcast('e', 1), broadcaster.disconnect('ann')]);
  await expect(broadcaster.hold(() => work().then(fail))).rejects.toThrow('rolled back');
  expect([seen(), await client.bodies()]).toEqual([[], []]);
});

test('a hold inside another is a savepoint', async () => {
  const { broadcaster, send, seen } = await start();
  await broadcaster.hold(async () => {
    const inner = broadcaster.hold(async () => (await send('1'), await send('3')));
    await send('2');
    await inner;
    await broadcaster.hold(() => send('dropped').then(fail)).catch(() => {});
    expect(seen()).toEqual([]);
  });
  await broadcaster.hold(() => broadcaster.hold(() => send('dropped')).then(fail)).catch(() => {});
  expect(seen()).toEqual(['1', '2', '3']);
});

test("the manual's recipe for Mongoose sends only the attempt that commits", async () => {
  const { broadcaster, send, seen } = await start();
  // `connection.transaction` is this loop of the driver's, which needs no server without a query.
  const session = new mongo.MongoClient('mongodb://127.0.0.1').startSession();
  const transient = new mongo.MongoError('Try again');
  transient.addErrorLabel('TransientTransactionError');
  vi.spyOn(session, 'commitTransaction').mockImplementationOnce(async () => {
    await session.abortTransaction();
    throw transient;
  });
  const attempts = ['fails in a write', 'fails in its commit', 'commits'];
  await broadcaster.hold((discard) =>
    session.withTransaction(async () => {
      discard();
      await send(attempts.shift()!);
      if (attempts.length === 2) throw transient;
    }),
  );
  expect(seen()).toEqual(['commits']);
});

test('holds side by side keep to their own broadcasts, and end with their callback', async () => {
  const { broadcaster, send, seen } = await start();
  const [proceed, later] = [gate(), gate()];
  const failing = broadcaster.hold(async () => {
    void later.opened.then(() => send('afterwards'));
    await send('dropped');
    await proceed.opened.then(fail);
  });
  await broadcaster.hold(() => send('other'));
  await send('outside');
  proceed.open();
  await failing.catch(later.open);
  await expect.poll(seen).toEqual(['other', 'outside', 'afterwards']);
});

test('inside a hold a broadcast renders at once, and fails at once', async () => {
  const { broadcaster, send, seen } = await start({
    views: { row: '<%= row.text %>' },
    options: { limits: { broadcastBytes: 200 } },
  });
  await broadcaster.hold(async () => {
    const row = { text: 'then' };
    await broadcaster.to('a').update('x', { view: 'row', locals: { row } });
    row.text = 'now';
    await expect(send('x'.repeat(200))).rejects.toThrow('limits.broadcastBytes');
    await expect(broadcaster.to('a').update('x', { view: 'none' })).rejects.toThrow('not found');
  });
  expect(seen()).toEqual(['then']);
});

test('suppress drops broadcasts unrendered, also in a hold, but not a disconnect', async () => {
  const { broadcaster, url, send, seen } = await start({ options: { identify: () => 'ann' } });
  const client = await json(url);
  const result = await broadcaster.suppress(async () => {
    await broadcaster.to('a').update('x', { view: 'none' });
    await broadcaster.hold(() => send('dropped'));
    await broadcaster.disconnect('ann');
    return 7;
  });
  await broadcaster.hold(() =>
    broadcaster.suppress(() => send('dropped')).then(() => send('kept')),
  );
  expect([result, seen()]).toEqual([7, ['kept']]);
  await expect.poll(() => client.code).toBe(1008);
});

test("the decorator's broadcast waits for an interceptor that commits", async () => {
  let commit = async (): Promise<unknown> => expect(app.seen()).toEqual([]);
  const transaction = {
    intercept: (_context: unknown, next: CallHandler) =>
      from(
        app.app
          .get(TurboBroadcaster)
          .hold(() => lastValueFrom(next.handle()).then((result) => commit().then(() => result))),
      ),
  };
  const handler = () => turbo.update('x', 'saved');
  const app = await start({
    controllers: [
      controllerOf({
        'POST /': [UseInterceptors(transaction), TurboStream({ broadcast: 'a' }), handler],
      }),
    ],
  });
  await app.http.post('/').expect(200);
  commit = fail;
  await app.http.post('/').expect(500);
  expect(app.seen()).toEqual(['saved']);
});
