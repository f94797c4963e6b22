import { Render } from '@nestjs/common';
import { test } from 'vitest';
import { gate } from '../support/app.js';
import { see, seeConnected, useBrowser } from '../support/browser.js';
import type { Routes } from '../support/routes.js';
import { site } from './site.js';

const open = useBrowser();

const step = (n: string) =>
  `<turbo-frame id="f"><b><%= ${n} %></b><a href="/step?n=<%= ${n} + 1 %>">Next</a></turbo-frame>`;
const views = { step: step('Number(query.n)') };
const stepsAfter = (opened: Promise<void>): Routes => ({
  'GET /step': [Render('step'), ({ query }) => opened.then(() => ({ query }))],
});

test.each([
  ["the frame's own", 2],
  ["another click's", 0],
])('a click in a frame counts while %s answer is still being drawn', async (_whose, first) => {
  const start = gate<void>();
  const app = await site({
    page: `<turbo-frame id="f" src="/step?n=${first}"></turbo-frame>`,
    views,
    routes: stepsAfter(start.opened),
  });
  const page = await open(app.url);
  await seeConnected(page);
  // So that an answer comes after the render that its click was made in.
  app.proxy.latency.answers = 150;
  await page.$eval('#f', (frame) => {
    const observer = new MutationObserver(() => {
      if (frame.querySelector('b')!.textContent === '3') observer.disconnect();
      else frame.querySelector('a')!.click();
    });
    observer.observe(frame, { childList: true });
  });
  start.open();
  await see(page, 'b', ['3']);
  await app.seeRefresh(page);
  await see(page, 'b', ['3']);
});

test('a click in a frame counts when its answer comes only after a visit and Back', async () => {
  const answer = gate<void>();
  const app = await site({
    page: step('0'),
    views: { ...views, away: '<h1>Away</h1>' },
    routes: stepsAfter(answer.opened),
  });
  const page = await open(app.url);
  await page.click('a');
  await page.evaluate(() => (window as any).Turbo.visit('/away'));
  await see(page, 'html:not([aria-busy]) h1', ['Away']);
  answer.open();
  await page.goBack();
  await see(page, 'b', ['1']);
  await app.seeRefresh(page);
  await see(page, 'b', ['1']);
});
