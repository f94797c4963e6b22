import { setTimeout as sleep } from 'node:timers/promises';
import { TurboBroadcaster, TurboModule, TurboPresence } from 'nestjs-hotwire';
import { of } from 'rxjs';
import { expose, probes } from '../harness.js';
import { content } from '../message.js';
import { nestApp, portOf } from './nest.js';

// The history is small enough to be full after the first part of the soak.
const options = {
  secret: 'bench',
  publicStreams: () => true,
  identify: () => 'user',
  presence: { grace: 100 },
  history: { maxBytes: 4_000_000 },
};
class People {
  member({ eventName }) {
    return { id: eventName };
  }
}
TurboPresence('room:*', { target: 'people', view: ({ members }) => `${members.length}` })(
  People.prototype,
  'member',
  Object.getOwnPropertyDescriptor(People.prototype, 'member'),
);
const app = await nestApp({ imports: [TurboModule.forRoot(options)], providers: [People] });
const broadcaster = app.get(TurboBroadcaster);

expose(
  {
    ...probes,
    async broadcast(from, count) {
      for (let n = from; n < from + count; n++) {
        for (const name of [`a${n}`, `b${n}`])
          await broadcaster.to(name).append('list', { html: content() });
        if (n % 5 === 4) await broadcaster.to(`a${n}`).pipe(`t${n}`, of('one ', 'two'));
        if (n % 100 === 0) await sleep(1);
      }
    },
    async stats() {
      for (let tries = 0; tries < 100 && broadcaster.stats().connections > 0; tries++)
        await sleep(100);
      await sleep(600); // Closed sockets linger for half a second.
      return broadcaster.stats();
    },
  },
  await portOf(app.getHttpServer()),
);
