import { Render } from '@nestjs/common';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { site } from '../browser/site.js';
import { boot, LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { controllerOf } from '../support/routes.js';
import { section } from './manual.js';

const open = useBrowser();
const { views, assertCodeIsIn } = section('docs/merging.md', 'Merging and replacing');

/** Gives a function that tells whether the page still has the very element that it has now. */
async function watch(page: Page, selector: string) {
  const element = await page.waitForSelector(selector, { state: 'attached' });
  return () => element.evaluate(({ isConnected }) => isConnected);
}

async function ticketApp(view: string) {
  const ticket = { id: 1, title: 'Printer' };
  const { url, broadcaster } = await boot({
    options: { layout: 'layout' },
    views: { layout: LAYOUT, ticket: view },
    controllers: [controllerOf({ 'GET /': [Render('ticket'), () => ({ ticket })] })],
  });
  const visit = async () => {
    const page = await open(url);
    await seeConnected(page);
    const isKept = await watch(page, 'h1');
    const seeUpdate = async (expected: 'merged' | 'replaced') => {
      await see(page, 'h1', [ticket.title]);
      expect((await isKept()) ? 'merged' : 'replaced').toBe(expected);
    };
    return { page, seeUpdate };
  };
  return { ticket, broadcaster, visit };
}

test('the manual shows the code of this file', () => assertCodeIsIn(import.meta.url));

test('a plain refresh merges where the user has typed, and replaces elsewhere', async () => {
  const { ticket, broadcaster, visit } = await ticketApp(views[0]!);
  const [writer, reader] = [await visit(), await visit()];
  await writer.page.fill('textarea', 'draft');
  ticket.title = 'Scanner';
  await broadcaster.to('ticket', ticket.id).refresh();
  await writer.seeUpdate('merged');
  await seeValue(writer.page, 'textarea', 'draft');
  await reader.seeUpdate('replaced');
});

test('a refresh with the morph method merges on a page that is not in use', async () => {
  const { ticket, broadcaster, visit } = await ticketApp(views[0]!);
  const reader = await visit();
  ticket.title = 'Scanner';
  await broadcaster.to('ticket', ticket.id).refresh({ method: 'morph', scroll: 'preserve' });
  await reader.seeUpdate('merged');
});

test('with the meta tags, a plain refresh merges on a page that is not in use', async () => {
  const { ticket, broadcaster, visit } = await ticketApp(views.join(''));
  const reader = await visit();
  ticket.title = 'Scanner';
  await broadcaster.to('ticket', ticket.id).refresh();
  await reader.seeUpdate('merged');
});

async function playerApp() {
  const [player] = section('docs/merging.md', '`data-turbo-permanent`').blocks('html');
  const app = await site({ page: '<%- data.player %>', data: { player } });
  const page = await open(app.url);
  const isKept = await watch(page, '#player');
  const seeKept = async () => {
    await expect.poll(isKept).toBe(true);
    expect(await page.getAttribute('#player', 'src')).toBe('/episode.mp3');
  };
  app.data.player = player!.replace('episode', 'another');
  return { app, page, seeKept };
}

test('a merge neither changes nor removes a permanent element', async () => {
  const { app, page, seeKept } = await playerApp();
  await app.seeRefresh(page);
  await seeKept();
  app.data.player = '';
  await app.seeRefresh(page);
  await seeKept();
});

test('a replacement and a visit keep a permanent element, until the new page lacks it', async () => {
  const { app, page, seeKept } = await playerApp();
  await app.seeRefresh(page, {});
  await seeKept();
  app.data.version++;
  await page.evaluate(() => (window as any).Turbo.visit('/?next'));
  await app.seeCurrent(page);
  await seeKept();
  app.data.player = '';
  await app.seeRefresh(page, {});
  await seeCount(page, '#player', 0);
});
