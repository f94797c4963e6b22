import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { pathOf } from './programs.js';

/** Starts Chromium for a test file. Each page has its own context, and fails the test if it throws. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: pathOf('chromium-headless-shell'),
      args: ['--disable-quic'],
    });
  });
  afterAll(() => browser.close());

  return async function open(url: string, options?: BrowserContextOptions) {
    const context = await browser.newContext(options);
    const page = await context.newPage();
    const errors: Error[] = [];
    // Turbo lets the rejection of a fetch that it aborted, or that failed, go unhandled.
    page.on(
      'pageerror',
      (error) => /abort|Failed to fetch/i.test(error.message) || errors.push(error),
    );
    page.setDefaultTimeout(15_000);
    onTestFinished(async () => {
      await context.close();
      expect(errors).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

export function see(page: Page, selector: string, texts: string[]) {
  const read = async () =>
    (await page.locator(selector).allTextContents()).map((text) => text.trim());
  return expect.poll(read).toEqual(texts);
}

export function seeCount(page: Page, selector: string, count: number) {
  return expect.poll(() => page.locator(selector).count()).toBe(count);
}

export function seeConnected(page: Page, count = 1) {
  return seeCount(page, 'turbo-live-source[connected]', count);
}
