import { Duplex } from 'node:stream';
import { expect, test } from 'vitest';
import { Flusher } from './flusher.js';
import { SocketOutlet } from './socket-outlet.js';

test('a burst is one write of one shared buffer, in the same turn of the event loop', async () => {
  const shared: any = { flusher: new Flusher(), limits: { bufferedBytes: 1000 } };
  const writes: Buffer[][] = [[], [], []];
  const outlets = writes.map((written) => {
    const socket = new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        written.push(chunk);
        done();
      },
    });
    return new SocketOutlet(socket, shared);
  });
  for (const [text, count] of [
    ['a', 3],
    ['b', 2],
    ['c', 3],
  ] as const) {
    const frame = Buffer.from(text);
    for (const outlet of outlets.slice(0, count)) outlet.send(frame);
  }
  await new Promise(setImmediate);
  expect(writes.map((written) => written.map(String))).toEqual([['abc'], ['abc'], ['ac']]);
  expect(writes[0]![0]).toBe(writes[1]![0]);
});
