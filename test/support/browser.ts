import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { pathOf } from './programs.js';

/** Turbo leaves a failed or aborted fetch unhandled, and Firefox reports a refused socket as an error. */
const NETWORK = /abort|Failed to fetch|NetworkError|establish a connection|was interrupted/i;

const THROW_RENDER_ERRORS = `addEventListener('turbo-live:render-error', ({ detail }) => {
  throw new Error('A render has failed: ' + detail.error);
})`;

/** Firefox is driven over BiDi, where the newest Playwright sends commands that its ESR lacks. */
export const isFirefox = process.env.TEST_BROWSER === 'firefox';

async function launch(): Promise<Browser> {
  if (!isFirefox) {
    const executablePath = pathOf('chromium-headless-shell');
    return chromium.launch({ executablePath, args: ['--disable-quic'] });
  }
  const { firefox } = await import('playwright-bidi');
  return firefox.launch({ channel: 'moz-firefox', executablePath: pathOf('firefox-esr') }) as any;
}

/**
 * Starts a browser for a test file. Each page has its own context, and fails the test if it throws,
 * or if a render does.
 */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => void (browser = await launch()));
  afterAll(() => browser.close());

  return async function open(
    url: string,
    { mayFailToRender, ...options }: BrowserContextOptions & { mayFailToRender?: boolean } = {},
  ) {
    const context = await browser.newContext(options);
    const page = await context.newPage();
    const errors: Error[] = [];
    const watch = (tab: Page) =>
      tab.on('pageerror', (error) => NETWORK.test(error.message) || errors.push(error));
    watch(page);
    context.on('page', watch);
    if (!mayFailToRender) await context.addInitScript(THROW_RENDER_ERRORS);
    page.setDefaultTimeout(15_000);
    onTestFinished(async () => {
      await context.close();
      expect(errors.map(String).join('\n')).toBe('');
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

export function seeValue(page: Page, selector: string, value: string) {
  return expect.poll(() => page.locator(selector).inputValue()).toBe(value);
}

/** Another tab with the same cookies. */
export async function openTab(page: Page, url: string) {
  const tab = await page.context().newPage();
  await tab.goto(url);
  return tab;
}
