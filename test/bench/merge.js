import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { launchChromium } from './chromium.js';
import { interleave, report } from './harness.js';

const ENTRY = fileURLToPath(new URL('clients/merge-page.js', import.meta.url));

/** The merge beside Turbo's own morph, on a table in Chromium. */
export async function merge() {
  const browser = await launchChromium(['--js-flags=--expose-gc']);
  try {
    const page = await browser.newPage();
    const { text } = buildSync({ entryPoints: [ENTRY], bundle: true, write: false }).outputFiles[0];
    await page.addScriptTag({ content: text });
    const measure = await meterOf(page);
    console.log(`Chromium ${browser.version()}`);
    for (const hasIds of [true, false]) {
      for (const changes of ['one', 'all']) {
        const contender = (render, rows) => () => measure({ render, rows, changes, hasIds });
        const samples = await interleave({
          merge: contender('merge', 1000),
          Turbo: contender('turbo', 1000),
          'merge, 10,000 rows': contender('merge', 10_000),
        });
        report(
          `1,000 rows ${hasIds ? 'with' : 'without'} ids, ${changes} changed (CPU ms)`,
          samples,
          [
            changes === 'one' ? ['Turbo', 'merge'] : ['merge', 'Turbo'],
            ['merge, 10,000 rows', 'merge'],
          ],
        );
      }
    }
  } finally {
    await browser.close();
  }
}

/** It counts the CPU time of the page's thread, so that other work on the machine matters less. */
async function meterOf(page) {
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable');
  const now = async () => {
    const { metrics } = await session.send('Performance.getMetrics');
    return metrics.find(({ name }) => name === 'ThreadTime').value * 1000;
  };
  return async (trial) => {
    await page.evaluate((given) => window.prepare(given), trial);
    const start = await now();
    await session.send('Runtime.evaluate', { expression: 'update()' });
    const time = (await now()) - start;
    await page.evaluate('check()');
    return time;
  };
}
