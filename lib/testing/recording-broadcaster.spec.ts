import { Controller, Inject, Post } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { of } from 'rxjs';
import { expect, test } from 'vitest';
import { TurboBroadcaster, TurboStream } from '../index.js';
import { assertNoFrame, assertStream, RecordingBroadcaster } from './index.js';

test('a controller compiles without the module, and its broadcasts are recorded', async () => {
  @Controller()
  class Tasks {
    constructor(@Inject(TurboBroadcaster) private readonly broadcaster: TurboBroadcaster) {}

    @Post()
    @TurboStream({ action: 'append', target: 'tasks', view: 'row' })
    create() {
      return this.broadcaster.to('board', 1).append('tasks', { view: 'row', locals: { id: 7 } });
    }
  }
  const recorder = new RecordingBroadcaster();
  const providers = [{ provide: TurboBroadcaster, useValue: recorder }];
  const module = await Test.createTestingModule({ controllers: [Tasks], providers }).compile();
  await module.get(Tasks).create();
  expect(recorder.broadcasts).toMatchObject([
    { name: 'board:1', views: [{ view: 'row', locals: { id: 7 } }] },
  ]);
});

test('it holds, suppresses and pipes as the real one does', async () => {
  const recorder = new RecordingBroadcaster();
  const send = () => recorder.to('s').remove('a');
  await recorder.suppress(send);
  await expect(
    recorder.hold(() => send().then(() => Promise.reject(new Error('no')))),
  ).rejects.toThrow('no');
  await recorder.to('s').pipe('a', of('x', 'y'));
  assertStream(recorder.broadcasts, { count: 1 });
  assertStream(recorder.broadcasts, { action: 'update', text: 'xy' });
  expect(() => assertStream(recorder.broadcasts, { count: 2 })).toThrow(/2/);
});

test('assertNoFrame throws for a frame that fits', () => {
  const html = '<turbo-frame id="a">x</turbo-frame>';
  assertNoFrame(html, 'b');
  assertNoFrame(html, 'a', { text: 'y' });
  expect(() => assertNoFrame(html)).toThrow(/turbo-frame/);
});
