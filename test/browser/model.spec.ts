import { BadGatewayException } from '@nestjs/common';
import fc from 'fast-check';
import { InvalidFormException, turbo, TurboStream } from 'nestjs-hotwire';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { seedsOf } from '../support/seeds.js';
import { site } from './site.js';

const SEEDS = seedsOf('MODEL_SEEDS', '1-3');
const STEPS = 30;

const open = useBrowser();

/** Notes have no ids, so one that is lost, doubled or out of order shows. */
const NOTES = '<p class="notes"><%= data.notes.join("") %></p>';
const frame = (tab: string) =>
  `<turbo-frame id="f"><b><%= ${tab} %></b>${NOTES}<a id="tab" href="/frame?tab=<%= ${tab} + 1 %>">Tab</a></turbo-frame>`;
const PAGE = `<main><i><%= query.n %></i>${NOTES}<p id="last"><%= data.notes.at(-1) %></p>${frame('0')}
  <ul id="rows"><% for (const row of data.rows) { %><%- include('row', { row }) %><% } %></ul></main>
  <input name="text"><textarea name="long"></textarea><input name="box" type="checkbox">
  <form method="post" action="/"><button id="send">Send</button></form>
  <%- include('rejected') %>`;
/** The first row never goes, and has a reply that the user types in. */
const ROW = `<li id="row<%= row.id %>"><%= row.id %>:<%= row.text %>,<% if (!row.id) { %><input name="reply"><% } %></li>`;
const REJECTED = `<form id="rejected" method="post" action="/rejected"><input name="draft">
  <button id="invalid" name="status" value="422">Send</button><button id="broken" name="status" value="502">Send</button>
  <% if (locals.errors?.draft) { %><p class="field-errors"><%= errors.draft %></p><% } %></form>`;

/** A hidden tab gets no animation frames. */
function hide(page: Page, hidden: boolean) {
  return page.evaluate((hidden) => {
    const self = window as any;
    self.real ??= requestAnimationFrame.bind(window);
    for (const callback of hidden ? [] : (self.waiting?.splice(0) ?? [])) self.real(callback);
    self.requestAnimationFrame = hidden
      ? (callback: unknown) => (self.waiting ??= []).push(callback)
      : self.real;
    Object.defineProperties(document, {
      hidden: { value: hidden, configurable: true },
      visibilityState: { value: hidden ? 'hidden' : 'visible', configurable: true },
    });
    document.dispatchEvent(new Event('visibilitychange'));
  }, hidden);
}

test.each(SEEDS)(
  'with the steps of seed %d, the page ends as a fresh load, with its edits',
  { timeout: 90_000 },
  async (seed) => {
    const choices = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 1000 });
    const pick = <T>(values: readonly T[]) => values[choices.pop()! % values.length]!;
    const data = { notes: [] as string[], rows: [{ id: 0, text: 0 }] };
    const note = () => {
      const text = `${data.notes.length};`;
      data.notes.push(text);
      return turbo.appendAll('.notes', text).update('last', text);
    };
    const app = await site({
      data,
      page: PAGE,
      views: { frame: frame('Number(query.tab)'), row: ROW, rejected: REJECTED },
      routes: {
        'POST /': [TurboStream({ broadcast: 's' }), note],
        'POST /rejected': [
          TurboStream({ invalid: { target: 'rejected', view: 'rejected' } }),
          ({ body }) => {
            throw body.status === '422'
              ? new InvalidFormException({ draft: 'Rejected' })
              : new BadGatewayException();
          },
        ],
      },
    });
    const { proxy } = app;
    const page = await open(`${app.url}/?n=0`);

    // What the user expects of each page in the history.
    const blank = (n: number) => ({
      n,
      tab: 0,
      text: '',
      long: '',
      reply: '',
      draft: '',
      box: false,
      badges: [] as string[],
    });
    const history = [blank(0)];
    const current = () => history.at(-1)!;
    const broadcast = () => app.stream.send(note());
    const seeFrame = () => see(page, '#f b', [`${current().tab}`]);
    const seeArrived = async () => {
      await see(page, 'html:not([aria-busy]) i', [`${current().n}`]);
      await seeFrame();
    };
    // In one step, or a refresh could replace the element between its finding and its click.
    const click = (selector: string) =>
      page.evaluate((each) => document.querySelector<HTMLElement>(each)!.click(), selector);

    const USER: Record<string, (step: number) => Promise<unknown>> = {
      async type(step) {
        const name = pick(['text', 'long', 'reply'] as const);
        current()[name] += `${step} `;
        await page.fill(`[name=${name}]`, current()[name]);
      },
      async tick() {
        current().box = !current().box;
        await click('[name=box]');
      },
      submit: () => click('#send'),
      async fail(step) {
        current().draft += `${step} `;
        await page.fill('[name=draft]', current().draft);
        const isInvalid = pick([true, false]);
        await click(isInvalid ? '#invalid' : '#broken');
        await seeCount(page, '#rejected[aria-busy]', 0);
        await seeCount(page, isInvalid ? '.field-errors' : '.turbo-form-error', 1);
      },
      // A plain refresh would replace what a script has made, unless the page has input too.
      async script(step) {
        await USER.type!(step);
        current().badges.push(`badge${step}`);
        await page.evaluate((name) => {
          document.querySelector('main')!.classList.add(name);
          document.querySelector('#rows')!.before(Object.assign(new Image(), { name }));
        }, `badge${step}`);
      },
      async visit(step) {
        history.push(blank(step));
        await page.evaluate((url) => (window as any).Turbo.visit(url), `/?n=${step}`);
        await broadcast();
        await seeArrived();
      },
      async back() {
        if (history.length === 1) return;
        history.pop();
        await page.evaluate(() => window.history.back());
        await broadcast();
        await seeArrived();
      },
      async frame() {
        current().tab++;
        await click('#tab');
        await broadcast();
        await seeFrame();
      },
    };
    const WORLD: Record<string, (step: number) => unknown> = {
      broadcast,
      row(step) {
        const action = pick(['append', 'replace', 'replace', 'remove'] as const);
        const row = action === 'append' ? { id: step, text: step } : pick(data.rows);
        const content = { view: 'row', locals: { row } };
        row.text = step;
        if (action === 'append') {
          data.rows.push(row);
          return app.stream.append('rows', content);
        }
        if (action === 'replace' || row.id === 0)
          return app.stream.replace(`row${row.id}`, content);
        data.rows.splice(data.rows.indexOf(row), 1);
        return app.stream.remove(`row${row.id}`);
      },
      refresh: () => app.change({ method: pick(['morph', 'replace']) }),
      restart: () => app.restart().then(broadcast),
      hide: () => hide(page, true),
      offline() {
        proxy.refuse = /^GET \/turbo/;
        proxy.cutLive();
      },
      online() {
        proxy.refuse = undefined;
        return page.evaluate(() => dispatchEvent(new Event('online')));
      },
      latency: () => (proxy.latency = { answers: pick([0, 50, 250]), live: pick([0, 50, 250]) }),
      // Lets what is under way get somewhere, so that the next step meets it in another state.
      linger: () => new Promise((resolve) => setTimeout(resolve, pick([100, 200, 500]))),
    };

    const kinds = [
      ...Object.keys(USER),
      ...Object.keys(WORLD),
      'submit',
      'broadcast',
      'row',
      'refresh',
      'linger',
    ];
    const played = [];
    for (let step = 1; step <= STEPS; step++) {
      const kind = pick(kinds);
      played.push(kind);
      if (USER[kind] && (await page.evaluate(() => document.hidden))) await hide(page, false);
      await (USER[kind] ?? WORLD[kind])!(step);
    }
    proxy.latency = { answers: 0, live: 0 };
    await hide(page, false);
    await WORLD.online!(0);
    await seeCount(page, 'form[aria-busy]', 0);

    const { n, tab, ...edits } = current();
    const fresh = await open(`${app.url}/?n=${n}`);
    await seeConnected(fresh);
    if (tab)
      await fresh.$eval(
        '#f',
        (element, src) => element.setAttribute('src', src),
        `/frame?tab=${tab}`,
      );
    await see(fresh, '#f b', [`${tab}`]);
    const shown = (each: Page) =>
      each.evaluate(() => {
        const field = (name: string) => document.querySelector<HTMLInputElement>(`[name=${name}]`)!;
        return {
          content:
            document.querySelector('h1')!.textContent +
            document.querySelector('main')!.textContent.replace(/\s/g, ''),
          state: document.querySelector('turbo-live-source')!.matches('[connected]:not([stale])'),
          text: field('text').value,
          long: field('long').value,
          reply: field('reply').value,
          draft: field('draft').value,
          badges: [...document.querySelectorAll('img')]
            .map(({ name }) => name)
            .filter((name) => document.querySelector(`main.${name}`)),
          box: field('box').checked,
        };
      });
    await expect
      .poll(() => shown(page), { message: played.join(' ') })
      .toEqual({ ...(await shown(fresh)), ...edits });
  },
);
