import { PassThrough, Readable } from 'node:stream';
import { Subject, of } from 'rxjs';
import { expect, test } from 'vitest';
import { boot, type Setup } from '../support/app.js';
import { element, query, seeContents, sse } from '../support/clients.js';

async function start(options?: Setup['options']) {
  const app = await boot({ options: { publicStreams: ['s'], ...options } });
  const plain = await sse(`${app.url}/turbo/sse${query('s')}`);
  return { ...app, plain, stream: app.broadcaster.to('s') };
}

const BYTES = [...Buffer.from('<ü😀')].map((byte) => Uint8Array.of(byte));

test.each<[string, () => any]>([
  [
    'an async iterable of halves of a character',
    async function* () {
      yield* '<ü😀'.split('');
    },
  ],
  ['an Observable', () => of('<', 'ü😀')],
  ["Node's stream of bytes", () => Readable.from(BYTES)],
  ['a web stream of bytes', () => Readable.toWeb(Readable.from(BYTES))],
])('%s ends as one update for a plain client', async (_name, source) => {
  const { stream, plain } = await start();
  expect(await stream.pipe('answer', source())).toBe('<ü😀');
  await seeContents(plain, ['&lt;ü😀']);
});

test("a pipe takes one place in its stream's history", async () => {
  const { stream, url, broadcaster } = await start({ history: { maxMessages: 3 } });
  const early = await element(url, [{ token: 's' }]);
  await expect.poll(early.cursor).toBeDefined();
  const cursor = early.cursor();
  await stream.append('list', 'before');
  async function* words() {
    for (let n = 0; n < 50; n++) yield await new Promise<string>((go) => setImmediate(go, 'a'));
  }
  await stream.pipe('answer', words(), { interval: 0 });
  const late = await element(url, [{ token: 's', cursor }]);
  await expect.poll(late.seen).toEqual(['before', 'a'.repeat(50)]);
  expect(broadcaster.stats().gaps).toBe(0);
});

test.each<[string, RegExp, (source: PassThrough, stop: AbortController) => unknown]>([
  ['throws', /broken/, (source) => source.destroy(new Error('broken'))],
  ['is aborted', /aborted/, (_source, stop) => stop.abort()],
  ['never ends', /limits.pipeSilence/, () => {}],
  ['grows too large', /limits.broadcastBytes/, (source) => source.write('x'.repeat(1000))],
])('a source that %s is closed, the call rejects, and the text stays', async (name, error, end) => {
  const pipeSilence = name === 'never ends' ? 1500 : 60_000;
  const { stream, plain } = await start({ limits: { pipeSilence, broadcastBytes: 1000 } });
  const [source, stop] = [new PassThrough(), new AbortController()];
  const rendered: string[] = [];
  const render = (text: string) => (rendered.push(text), text);
  const piped = stream.pipe('answer', source, { signal: stop.signal, render });
  source.write('so far');
  await expect.poll(() => rendered).toEqual(['so far']);
  end(source, stop);
  await expect(piped).rejects.toThrow(error);
  expect(source.destroyed).toBe(true);
  await seeContents(plain, ['so far']);
});

test('bad input names its cause, and the source is closed', async () => {
  const { stream } = await start({ limits: { pipes: 1 } });
  await expect(stream.pipe('a', 'text' as any)).rejects.toThrow(/needs an async iterable/);
  await expect(stream.pipe('a', of({}) as any)).rejects.toThrow(/Map each event to its text/);
  await expect(stream.pipe('a', of('x'), { intervall: 1 } as any)).rejects.toThrow(/intervall/);
  const [running, refused] = [new Subject<string>(), new PassThrough()];
  const piped = stream.pipe('a', running);
  await expect(stream.pipe('b', refused)).rejects.toThrow('limits.pipes (1)');
  expect(refused.destroyed).toBe(true);
  running.complete();
  expect(await piped).toBe('');
});

test('a second pipe to a target takes it over, and a shutdown ends the rest', async () => {
  const { stream, plain, close } = await start();
  const [first, second] = [new Subject<string>(), new Subject<string>()];
  const earlier = stream.pipe('a', first).catch(String);
  first.next('one');
  const later = stream.pipe('a', second).catch(String);
  expect(await earlier).toMatch(/taken over/);
  await expect.poll(() => second.observed).toBe(true);
  second.next('two');
  await close();
  expect(await later).toMatch(/shutting down/);
  await seeContents(plain, ['one', 'two']);
});
