// Only Chromium's protocol can move a finger, so Firefox does not run this file.
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { boardSite, pointAt, seeBoard } from './board-site.js';

const open = useBrowser();

test('a finger that rests on a card drags it', async () => {
  const app = await boardSite();
  const page = await open(app.url, { hasTouch: true });
  const browser = await page.context().newCDPSession(page);
  const touch = (type: 'touchStart' | 'touchMove' | 'touchEnd', [x, y]: readonly number[] = []) =>
    browser.send('Input.dispatchTouchEvent', { type, touchPoints: x ? [{ x, y: y! }] : [] });
  await page.waitForSelector('[tabindex="0"]');
  const [x, y] = await pointAt(page, 'c');
  await touch('touchStart', [x, y]);
  await page.waitForSelector('.sortable-chosen');
  for (const step of [20, 30, 40]) await touch('touchMove', [x + step, y]);
  await page.waitForSelector('.sortable-fallback');
  await app.seeRefresh(page);
  await touch('touchMove', await pointAt(page, 'locked', 4));
  await seeBoard(page, 'a b|c locked|');
  await touch('touchEnd');
  await expect.poll(() => app.bodies).toEqual([{ item: 'c', list: 'done', before: 'locked' }]);
});
