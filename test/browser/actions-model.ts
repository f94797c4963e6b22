// A user who never waits, on a slow network, while others write too.
import { ForbiddenException, HttpCode, Redirect, Render } from '@nestjs/common';
import { InvalidFormException, turbo, TurboStream } from 'nestjs-hotwire';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { seeConnected, seeCount } from '../support/browser.js';
import type { Routes } from '../support/routes.js';
import { randomFrom } from '../support/seeds.js';
import { seeScript } from './list-site.js';
import { site, type SiteSetup } from './site.js';

const STEPS = 40;
/** The quick ones show their entries in advance. */
const FORMS = ['quick-redirect', 'quick-stream', 'quick-nothing', 'plain-redirect', 'plain-stream'];

/** Where the rows are kept, and how the page follows them. */
export interface Store {
  readonly setup?: SiteSetup;
  readonly decorators?: MethodDecorator[];
  read(): Promise<string[]>;
  add(row: string): Promise<unknown>;
  /** Without it, the app broadcasts a refresh after each write. */
  readonly isLive?: boolean;
}

const VIEWS = {
  index: `<%- turboStreamFrom('s') %><h1></h1><ul id="rows"><% for (const row of rows) { %><%- include('row', { row }) %><% } %></ul>
    <% for (const name of ${JSON.stringify(FORMS)}) { %><%- include('form', { name }) %><% } %><textarea id="draft"></textarea>`,
  row: '<li id="<%= locals.isPreview ? "" : row %>"><%= row %></li>',
  form: `<% const form = turboForm({}, { id: name, action: '/' + name }) %><%- form.open() %><%- form.input('text') %><%- form.errors('text') %>
    <% if (name.startsWith('quick')) { %><%- form.optimistic('append', 'rows', include('row', { row: form.entered('text'), isPreview: true })) %><% } %>
    <button>Add</button><%- form.close() %>`,
};

/** Notes each painted frame's rows, and every message that the user could have read. */
const WATCH = `window.frames_ = []; window.messages = new Set(); window.sent = [];
  addEventListener('turbo:submit-start', ({ target, detail }) => {
    if (target.id.startsWith('quick')) sent.push(detail.formSubmission.body.get('text'));
  }, true);
  (function look() {
    const state = JSON.stringify([[...document.querySelectorAll('li')].map((each) => each.textContent), sent]);
    if (frames_.at(-1) !== state) frames_.push(state);
    for (const each of document.querySelectorAll('.turbo-form-error p, .field-errors')) messages.add(each.textContent);
    requestAnimationFrame(look);
  })()`;

export async function seeLawsHold(
  seed: number,
  store: Store,
  open: (url: string) => Promise<Page>,
) {
  const random = randomFrom(seed);
  const pick = <T>(values: readonly T[]) => values[random(values.length)]!;
  const sleep = (time: number) => new Promise((resolve) => setTimeout(resolve, time));
  const delays = randomFrom(seed + 1);
  const refused: string[] = [];
  const write = async (row: string) => {
    await store.add(row);
    if (!store.isLive) await app.stream.refresh({ method: 'morph' });
  };
  const locals = async () => ({ rows: await store.read() });
  const routes: Routes = { 'GET /': [...(store.decorators ?? []), Render('index'), locals] };
  for (const name of FORMS) {
    const isSilent = name.endsWith('nothing');
    const add = async ({ body: { text } }: any) => {
      await sleep(delays(120));
      if (/bad|secret/.test(text) || !text) refused.push(text);
      if (text.includes('secret') || (isSilent && refused.includes(text)))
        throw new ForbiddenException(`Refused ${text}`);
      if (!text || text.includes('bad'))
        throw new InvalidFormException({ text: `Refused ${text}` });
      await write(text);
      await sleep(delays(2) * 300);
      if (!name.endsWith('stream')) return undefined;
      return turbo
        .append('rows', { view: 'row', locals: { row: text } })
        .replace(name, { view: 'form', locals: { name } });
    };
    const invalid = name.endsWith('stream')
      ? { view: 'form', target: name, locals: () => ({ name }) }
      : { view: 'index', locals };
    const redirect = name.endsWith('redirect') ? [Redirect('/')] : [];
    routes[`POST /${name}`] = isSilent
      ? [HttpCode(204), add]
      : [...redirect, TurboStream({ invalid }), add];
  }
  const app = await site({ ...store.setup, views: VIEWS, routes });
  const page = await open(app.url);
  await Promise.all([seeScript(page, 'actions'), seeConnected(page, store.isLive ? 2 : 1)]);
  await page.evaluate(WATCH);

  const [words, played] = [[] as string[], [] as string[]];
  let draft = '';
  const type = async (selector: string, text: string) => {
    // `$eval` takes two steps, between which a stream may replace a field that is not in use.
    await page.evaluate((each) => {
      const field = document.querySelector<HTMLInputElement>(each)!;
      field.focus();
      field.dispatchEvent(new Event('input'));
      field.setSelectionRange(1e6, 1e6);
    }, selector);
    await page.keyboard.type(text);
  };
  const enter = async (word: string) => {
    const form = pick(FORMS);
    played.push(`${form}:${word}`);
    words.push(word);
    await type(`#${form} [name=text]`, `${word}\n`);
  };
  const letters = (step: number) =>
    step
      .toString(26)
      .replace(/\d/g, (digit) => 'qrstuvwxyz'[+digit]!)
      .padStart(2, 'p');
  for (let step = 0; step < STEPS; step++) {
    const kind = pick([
      'ok',
      'ok',
      'ok',
      'ok',
      'bad',
      'secret',
      'draft',
      'other',
      'latency',
      'linger',
    ] as const);
    const word = `${kind}${letters(step)}0`;
    played.push(kind);
    if (kind === 'draft') await type('#draft', ((draft += word), word));
    else if (kind === 'other') await write(word);
    else if (kind === 'latency')
      app.proxy.latency = { answers: pick([0, 100, 300]), live: pick([0, 100, 300]) };
    else if (kind === 'linger') await sleep(pick([100, 400]));
    else await enter(word);
  }
  app.proxy.latency = { answers: 0, live: 0 };
  const message = played.join(' ');
  await seeCount(page, '[aria-busy], [data-turbo-pending], [stale]', 0);

  // The page ends equal to a reload, and every word is saved once or still to be had.
  const fates = async () => {
    const rows = await store.read();
    const kept = (
      await page.$$eval('[name=text], .turbo-form-error textarea', (fields: any[]) =>
        fields.map(({ value }) => value),
      )
    ).join();
    const count = (text: string, word: string) => text.split(word).length - 1;
    const shown = await page.locator('li').allTextContents();
    return {
      isReload: shown.join() === rows.join() || { shown, rows },
      lostOrDoubled: words
        .filter((word) => count(rows.join(), word) + Math.sign(count(kept, word)) !== 1)
        .map(
          (word) =>
            `${played.find((each) => each.endsWith(word))} is in ${rows.filter((row) => row.includes(word)).join()} and ${kept}`,
        ),
      busy: await page.locator('[aria-busy], [data-turbo-pending]').count(),
    };
  };
  await expect.poll(fates, { message }).toEqual({ isReload: true, lostOrDoubled: [], busy: 0 });
  expect(await page.inputValue('#draft'), message).toBe(draft);

  const messages = await page.evaluate<string>(`[...messages].join()`);
  expect(
    refused.filter((text) => !messages.includes(`Refused ${text}`.trim())),
    message,
  ).toEqual([]);

  // No frame has shown an entry twice, or lacked one that was shown in advance and saved.
  const frames = (await page.evaluate<string[]>('frames_')).map(
    (each) => JSON.parse(each) as string[][],
  );
  const saved = await store.read();
  const faults = frames.flatMap(([rows, sent]) => [
    ...rows!
      .filter((row, index) => rows!.indexOf(row) !== index && saved.includes(row))
      .map((row) => `twice: ${row}`),
    ...sent!
      .filter((row) => saved.includes(row) && !rows!.includes(row))
      .map((row) => `missing: ${row}`),
  ]);
  expect([...new Set(faults)], message).toEqual([]);
}
