import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TurboSettings } from '../config/settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import { type Audience, Fanout } from './fanout.js';
import { Flusher } from './flusher.js';
import { SlowClients } from './slow-clients.js';
import { SocketOutlet } from './socket-outlet.js';

function arrange() {
  const [log, flusher] = [new BroadcastLog(new TurboSettings()), new Flusher()];
  const fanout = new Fanout(log, flusher);
  const clients = ['one', 'one', 'other'].map((key) => {
    const writes: Buffer[] = [];
    const socket = new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        writes.push(chunk);
        done();
      },
    });
    const outlet = new SocketOutlet(socket, flusher, new SlowClients(new TurboSettings()));
    const audiences = new Map<string, Audience>();
    function toggle(name: string) {
      const audience = audiences.get(name);
      if (audiences.delete(name)) fanout.leave(audience!, outlet);
      else
        audiences.set(
          name,
          fanout.join(name, { key, entry: ({ html }: any) => Buffer.from(html) }, outlet),
        );
    }
    toggle('a');
    return { writes, outlet, audiences, toggle, expected: '' };
  });
  return {
    clients,
    publish: (name: string, html: string) => void log.publish({ kind: 'html', name, html }),
  };
}

test('a burst is one write of one shared buffer, in the same turn of the event loop', async () => {
  const { clients, publish } = arrange();
  for (const html of ['1', '2', '3']) publish('a', html);
  await new Promise(setImmediate);
  expect(clients.map(({ writes }) => writes.map(String))).toEqual([['123'], ['123'], ['123']]);
  expect(clients[0]!.writes[0]).toBe(clients[1]!.writes[0]);
});

test('joining writes changes neither what a client gets nor its order', async () => {
  const kinds = fc.constantFrom('publish', 'publish', 'publish', 'toggle', 'send', 'flush', 'turn');
  const steps = fc.array(fc.tuple(kinds, fc.constantFrom('a', 'a', 'b'), fc.nat(2)), {
    size: 'large',
  });
  await fc.assert(
    fc.asyncProperty(steps, async (all) => {
      const { clients, publish } = arrange();
      for (const [n, [kind, name, index]] of all.entries()) {
        const [client, text] = [clients[index]!, `${n} `];
        if (kind === 'publish') {
          publish(name, text);
          for (const each of clients) if (each.audiences.has(name)) each.expected += text;
        } else if (kind === 'send') {
          client.outlet.send(Buffer.from(text));
          client.expected += text;
        } else if (kind === 'toggle') client.toggle(name);
        else if (kind === 'flush') client.outlet.flush();
        else await new Promise(setImmediate);
      }
      for (const { outlet } of clients) outlet.flush();
      expect(clients.map(({ writes }) => writes.join(''))).toEqual(
        clients.map(({ expected }) => expected),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});
