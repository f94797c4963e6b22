import { setTimeout as sleep } from 'node:timers/promises';
import { Get, Post, Render, Req } from '@nestjs/common';
import { turbo, TurboModule, TurboStream } from 'nestjs-hotwire';
import { launchChromium } from './chromium.js';
import { interleave, report } from './harness.js';
import { views } from './message.js';
import { controller, nestApp } from './servers/nest.js';

const LATENCY = 200;
const withRequest = (target, name) => Req()(target, name, 0);

/** From Enter to the first frame that shows its result, in a list of 1,000 rows. */
export async function instant() {
  const slowly = (respond) => (request) => sleep(LATENCY).then(() => respond(request));
  const routes = controller({
    page: [
      ({ params }) => ({ isPlain: params.kind === 'plain' }),
      Get(':kind'),
      Render('instant'),
      withRequest,
    ],
    add: [
      slowly(({ body }) =>
        turbo.prepend('rows', { html: `<li><a href="/">${body.title}</a></li>` }),
      ),
      Post(),
      TurboStream(),
      withRequest,
    ],
    remove: [
      slowly(({ params }) => turbo.remove(`row_${params.id}`)),
      Post('remove/:id'),
      TurboStream(),
      withRequest,
    ],
  });
  const app = await nestApp({
    imports: [TurboModule.forRoot({ views, secret: 'bench' })],
    controllers: [routes],
  });
  const browser = await launchChromium();
  try {
    const pages = {};
    for (const kind of ['optimistic', 'plain']) {
      pages[kind] = await browser.newPage();
      await pages[kind].goto(`${await app.getUrl()}/${kind}`, { waitUntil: 'networkidle' });
    }
    let count = 0;
    const actions = {
      add: (page) => page.fill('[name=title]', `Entry ${count++}`),
      remove: (page) => page.focus('#rows button'),
    };
    for (const [name, prepare] of Object.entries(actions)) {
      const contender = (page) => () => prepare(page).then(() => timeToPaint(page));
      const samples = await interleave(
        { optimistic: contender(pages.optimistic), 'plain Turbo': contender(pages.plain) },
        5,
      );
      const p95 = Object.entries(samples).map(([kind, times]) => [
        `${kind}, p95`,
        [times.toSorted((a, b) => a - b)[Math.floor(times.length * 0.95)]],
      ]);
      report(
        `${name}, at ${LATENCY} ms of latency (ms to the paint)`,
        { ...samples, ...Object.fromEntries(p95) },
        [['plain Turbo', 'optimistic']],
      );
    }
  } finally {
    await browser.close();
    await app.close();
  }
}

async function timeToPaint(page) {
  await page.evaluate(() => {
    const rows = document.querySelector('#rows');
    const before = rows.childElementCount;
    window.painted = new Promise((resolve) => {
      const pressed = ({ timeStamp }) => {
        // A task that a frame's callback posts runs after that frame has been painted.
        const look = () =>
          rows.childElementCount === before
            ? requestAnimationFrame(look)
            : setTimeout(() => resolve(performance.now() - timeStamp));
        requestAnimationFrame(look);
      };
      addEventListener('keydown', pressed, { once: true, capture: true });
    });
  });
  await page.keyboard.press('Enter');
  const time = await page.evaluate('painted');
  await sleep(LATENCY + 100);
  return time;
}
