import { turbo } from 'nestjs-hotwire';
import {
  assertFrame,
  assertNoStream,
  assertStream,
  captureBroadcasts,
  parseTurbo,
} from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { boot } from '../../test/support/app.js';

const html = turbo
  .append('rows', { html: '<tr><td>Fish &amp;\n chips</td></tr>' })
  .update('box', {
    html: '<turbo-frame id="inner">In</turbo-frame><!-- <turbo-stream action="x"> -->',
  })
  .toHtml();

test('an answer is parsed as a browser parses it', () => {
  expect(parseTurbo({ text: html })).toMatchObject({
    streams: [
      {
        action: 'append',
        target: 'rows',
        text: 'Fish & chips',
        html: '<tr><td>Fish &amp;\n chips</td></tr>',
      },
      { action: 'update' },
    ],
    frames: [{ id: 'inner', text: 'In' }],
  });
});

test('an assertion returns what fits', () => {
  expect(assertStream(html, { target: 'rows', text: /^Fish/, html: '<td>' }).action).toBe('append');
  expect(assertFrame(html, 'inner', { text: 'In' }).id).toBe('inner');
  assertNoStream(html, { action: 'remove' });
});

test('a failure shows what was there', () => {
  expect(() => assertStream(html, { action: 'append', text: 'Peas' })).toThrow(
    /Expected a <turbo-stream> with .*Peas.*\n.*action="append" target="rows".*Fish/,
  );
  expect(() => assertNoStream(html, { target: 'box' })).toThrow(/Expected no/);
  expect(() => assertFrame({ status: 400, text: '{}' } as any, 'a')).toThrow(
    /none in this 400 answer.*: {}/,
  );
  expect(() => assertNoStream(html, { traget: 'box' } as any)).toThrow(/no option "traget"/);
});

test("a block's broadcasts are captured, with refreshes that would wait an hour", async () => {
  const { app, broadcaster } = await boot({
    options: { refresh: { wait: 3_600_000, maxWait: 3_600_000 } },
  });
  void broadcaster.to('earlier').refresh();
  const captured = await captureBroadcasts(app, () => {
    void broadcaster.broadcast('orders', { id: 1 }, 7);
    for (let i = 0; i < 3; i++) void broadcaster.to('room', 7).refresh();
  });
  expect(captured).toMatchObject([
    { name: 'orders', event: { payload: { id: 1 }, subscriptionId: '7' } },
    { name: 'room:7', streams: [{ action: 'refresh' }] },
  ]);
});
