import { launch } from 'puppeteer-core';
import { expect, onTestFinished, test } from 'vitest';
import { pathOf } from '../support/programs.js';
import { site } from './site.js';

// Playwright's pages are never really hidden.
test("a tab that is hidden in mid-stream goes on, in order, also with Turbo's own element", async () => {
  const app = await site({
    page: '<p id="p"></p>',
    views: {
      stock: '<turbo-stream-source src="/turbo/sse?stream=s"></turbo-stream-source><p id="p"></p>',
    },
    options: { publicStreams: ['s'] },
  });
  const args = ['--disable-quic', ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
  const browser = await launch({ executablePath: pathOf('chromium'), args });
  onTestFinished(() => browser.close());
  const [away] = await browser.pages();
  for (const path of ['/stock', '/']) {
    const page = await browser.newPage();
    await page.goto(app.url + path);
    await expect.poll(() => app.app.broadcaster.stats().subscriptions).toBe(1);
    const sent: number[] = [];
    const timer = setInterval(
      () => void app.stream.append('p', `${sent.push(sent.length + 1)} `),
      5,
    );
    await expect.poll(() => sent.length).toBeGreaterThan(10);
    await away!.bringToFront();
    await expect.poll(() => page.evaluate(() => document.hidden)).toBe(true);
    clearInterval(timer);
    await expect.poll(() => page.$eval('#p', (p) => p.textContent.trim())).toBe(sent.join(' '));
    if (path === '/') {
      await app.change();
      await page.waitForFunction("document.querySelector('h1').textContent === 'v2'", {
        polling: 50,
      });
    }
    await page.close();
    await expect.poll(() => app.app.broadcaster.stats().subscriptions).toBe(0);
  }
});
