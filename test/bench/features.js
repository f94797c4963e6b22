// What pipes and presence put on the wire. These are counts, so they run in one process and once.
import { setTimeout as sleep } from 'node:timers/promises';
import { marked } from 'marked';
import { TurboBroadcaster, TurboModule, TurboPresence } from 'nestjs-hotwire';
import { GREETINGS, open } from './clients/wire.js';
import { report } from './harness.js';
import { nestApp, portOf } from './servers/nest.js';

const SENTENCE = 'Some **bold** words, and `code` & more.\n\n- one\n- two\n\n';

/** A page that counts what it is sent, in an app whose broker does the same. */
async function start(providers) {
  const counts = { wire: 0, log: 0, updates: 0 };
  let [reader, sequence] = [undefined, 0];
  const broker = {
    shared: true,
    state: 'up',
    follow: (given) => (reader = given).reset({ epoch: 'e', sequence }),
    async publish(message) {
      counts.log += Buffer.byteLength(JSON.stringify(message));
      reader.append({ epoch: 'e', sequence: ++sequence }, message);
    },
    catchUp: async () => {},
    close: async () => {},
  };
  const app = await nestApp({
    imports: [TurboModule.forRoot({ secret: 'bench', broker })],
    providers,
  });
  const port = await portOf(app.getHttpServer());
  const page = await open(port, GREETINGS.page(['s']));
  page.on('data', (text) => {
    counts.wire += text.length;
    counts.updates += text.split('"type":"html"').length - 1;
  });
  return { app, port, counts, page };
}

/** Chunks of five characters, 500 in a second. */
async function* chunks(count) {
  const text = SENTENCE.repeat(count);
  const begin = performance.now();
  for (let n = 0; n < count; n++) {
    const early = begin + 2 * n - performance.now();
    if (early > 0) await sleep(early);
    yield text.slice(5 * n, 5 * n + 5);
  }
}

export async function pipes() {
  const samples = {};
  const ratios = [];
  for (const [kind, render] of Object.entries({
    text: undefined,
    Markdown: (text) => marked.parse(text),
  })) {
    for (const size of [10, 100]) {
      const { app, counts, page } = await start();
      await app
        .get(TurboBroadcaster)
        .to('s')
        .pipe('answer', chunks(size * 200), { render });
      await sleep(100);
      for (const place of ['wire', 'log'])
        samples[`${size} KB of ${kind}, ${place}`] = [counts[place] / 1000];
      page.destroy();
      await app.close();
    }
    for (const place of ['wire', 'log'])
      ratios.push([100, 10].map((size) => `${size} KB of ${kind}, ${place}`));
  }
  report('A pipe: KB to a page, and to the log', samples, ratios);
}

export async function presence() {
  let id = 0;
  class People {
    member() {
      return { id: id++ };
    }
  }
  const view = ({ members }) => `${members.length} here`;
  TurboPresence('s', { target: 'people', view })(
    People.prototype,
    'member',
    Object.getOwnPropertyDescriptor(People.prototype, 'member'),
  );
  const { app, port, counts, page } = await start([People]);
  const join = (_, n) => sleep(n * 5).then(() => open(port, GREETINGS.page(['s'])));
  const pages = await Promise.all(Array.from({ length: 1000 }, join));
  await sleep(600);
  const members = await app.get(TurboBroadcaster).presence('s');
  report('1,000 members join within 5 seconds', {
    members: [members.length],
    'updates for a page': [counts.updates],
  });
  for (const each of [page, ...pages]) each.destroy();
  await app.close();
}
