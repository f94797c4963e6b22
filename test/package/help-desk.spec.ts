import fc from 'fast-check';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { see, seeCount, useBrowser } from '../support/browser.js';
import { folderWith } from '../support/files.js';
import { sql, usePostgres } from '../support/postgres.js';
import { freePort, start, stop } from '../support/processes.js';
import { startProxy } from '../support/proxy.js';
import { seedsOf } from '../support/seeds.js';

const SEEDS = seedsOf('DESK_SEEDS', '1');
const STEPS = 24;

/** `mark` is in every text that only this user's organisation may see. */
const WINDOWS = [
  { account: 1, mark: 'books', ticket: 1, isAgent: true },
  { account: 2, mark: 'books', ticket: 1, isAgent: true },
  { account: 3, mark: 'books', ticket: 1, isAgent: false },
  { account: 4, mark: 'cycles', ticket: 11, isAgent: true },
];

const open = useBrowser();
const newDatabase = usePostgres();

/** What a window shows, apart from what its user has typed. */
const shown = (page: Page) =>
  page.evaluate(() => {
    const main = document.querySelector('main')!.cloneNode(true) as Element;
    for (const own of main.querySelectorAll(
      '#turbo_flash, trix-editor, trix-toolbar, .ts-wrapper, select, .field-errors',
    ))
      own.remove();
    const assignee = document.querySelector('.ts-control .item')?.textContent;
    const status = document.querySelector<HTMLSelectElement>('#edit_status')?.value;
    return { text: main.textContent.replace(/\s+/g, ' '), assignee, status };
  });

test.each(
  SEEDS.flatMap(
    (seed) =>
      [
        [seed, 'a real Postgres'],
        [seed, 'the Postgres from npm'],
      ] as const,
  ),
)(
  'with seed %d on %s, every window ends as a reload, with its input, and nobody gets what they may not see',
  { timeout: 180_000 },
  async (seed, kind) => {
    const choices = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 1000 });
    const pick = <T>(values: readonly T[]) => values[choices.pop()! % values.length]!;
    const [port, databasePort] = [await freePort(), await freePort()];
    const real = kind.includes('real') ? await newDatabase() : '';
    const env = {
      PORT: `${port}`,
      HOST: '127.0.0.1',
      REDIS_URL: '',
      DATABASE_URL: real,
      DATABASE_PORT: `${databasePort}`,
      DATA_DIR: folderWith(),
    };
    const boot = () => start('node', ['sample/dist/main.js'], /running at/, { env });
    let server = await boot();

    const users = [];
    for (const window of WINDOWS) {
      const proxy = await startProxy(port);
      const page = await open(`${proxy.url}/sign-in`);
      const received: string[] = [];
      page.on(
        'response',
        (response) =>
          void response.text().then(
            (text) => received.push(text),
            () => {},
          ),
      );
      page.on('websocket', (socket) =>
        socket.on('framereceived', ({ payload }) => received.push(String(payload))),
      );
      await page.click(`[value="${window.account}"]`);
      await page.waitForURL('**/tickets');
      const list = await page.context().newPage();
      list.on(
        'response',
        (response) =>
          void response.text().then(
            (text) => received.push(text),
            () => {},
          ),
      );
      await list.goto(`${proxy.url}/tickets?sort=${pick(['newest', 'priority', 'title'])}`);
      await page.goto(`${proxy.url}/tickets/${window.ticket}`);
      users.push({ ...window, proxy, page, list, received, draft: '', title: '' });
    }
    type User = (typeof users)[number];

    const submit = async ({ page }: User, form: string) => {
      await Promise.all([
        page.waitForResponse((response) => response.request().method() === 'POST'),
        page.click(`${form} .actions button`),
      ]);
      await seeCount(page, '[aria-busy]', 0);
    };
    const type = async (user: User, text: string) => {
      await user.page.click('trix-editor');
      await user.page.keyboard.press('Control+End');
      await user.page.keyboard.type(text);
      user.draft += text;
    };
    /** A save that someone else has overtaken is refused once. */
    const save = async (user: User) => {
      do await submit(user, '#edit');
      while (await user.page.isVisible('text=Someone has just changed'));
      user.title = '';
    };
    const outside = (text: string) =>
      sql(real || `postgres://postgres@127.0.0.1:${databasePort}/postgres`, text);
    const ANYONE: Record<string, (user: User, step: number) => Promise<unknown>> = {
      type: (user, step) => type(user, `${user.mark}-${step};`),
      async comment(user, step) {
        const isInternal = user.isAgent && pick([true, false]);
        await type(user, `${user.mark}-${isInternal ? 'hush' : 'said'}-${step};`);
        if (isInternal) await user.page.check('#reply_isInternal');
        await submit(user, '#reply');
        await expect.poll(() => user.page.textContent('.comments')).toContain(user.draft);
        await see(user.page, 'trix-editor', ['']);
        user.draft = '';
      },
      async create({ list, mark }, step) {
        await list.click('text=New ticket');
        await list.fill('dialog [name=title]', `New ${mark}-${step}`);
        await list.keyboard.press('Enter');
        await see(list, '.flash', [`Opened “New ${mark}-${step}”.`]);
      },
      async offline({ proxy }) {
        proxy.refuse = /^GET \/turbo\/(ws|sse)/;
        proxy.cutLive();
      },
      sql: ({ mark, ticket }, step) =>
        outside(
          `update ticket set title = 'Outside ${mark}-${step}', status = '${pick(['open', 'waiting'])}', version = version + 1 where id in (${ticket}, ${ticket + 2})`,
        ),
    };
    const AGENTS: typeof ANYONE = {
      edit: (user, step) =>
        user.page.fill('#edit_title', (user.title = `Title ${user.mark}-${step}`)),
      save,
      async reassign(user) {
        await user.page.click('.ts-control');
        await user.page.click(`.ts-dropdown .option >> nth=${pick([1, 2])}`);
        await save(user);
      },
      async close({ list }) {
        await list.check(`.tickets [type=checkbox] >> nth=${pick([0, 1, 2])}`);
        await list.click('text=Close selected');
        await seeCount(list, ':checked[type=checkbox], [aria-busy]', 0);
      },
      async import({ page, proxy, mark }, step) {
        const rows = Array.from({ length: 20 }, (_, row) => `Imported ${mark}-${step}-${row};low`);
        const file = {
          name: 'a.csv',
          mimeType: 'text/csv',
          buffer: Buffer.from(['Title;Priority', ...rows, 'x;low'].join('\n')),
        };
        await page.request.post(`${proxy.url}/imports`, { multipart: { file } });
      },
    };

    const played = [];
    for (let step = 1; step <= STEPS; step++) {
      if (step === STEPS / 2) {
        await stop(server.child, 'SIGTERM');
        server = await boot();
      }
      const user = pick(users);
      const [name, act] = pick(Object.entries({ ...ANYONE, ...(user.isAgent && AGENTS) }));
      played.push(`${user.account}:${name}`);
      await act(user, step);
    }

    const message = played.join(' ');
    for (const { proxy, page, list, mark, isAgent, received, draft, title } of users) {
      proxy.refuse = undefined;
      const fresh = await page.context().newPage();
      for (const window of [page, list]) {
        await window.evaluate(() => dispatchEvent(new Event('online')));
        await seeCount(window, 'turbo-live-source[connected]:not([stale])', 1);
        const difference = async () => {
          await fresh.goto(window.url());
          const [own, reloaded] = [await shown(window), await shown(fresh)];
          return JSON.stringify(own) === JSON.stringify(reloaded) || { own, reloaded };
        };
        await expect.poll(difference, { message, interval: 300 }).toBe(true);
      }
      await fresh.goto(page.url());
      await see(page, 'trix-editor', [draft]);
      const titleOn = (window: Page) => (isAgent ? window.inputValue('#edit_title') : '');
      expect(await titleOn(page)).toBe(title || (await titleOn(fresh)));
      const forbidden = [
        mark === 'books' ? 'cycles-' : 'books-',
        ...(isAgent ? [] : ['books-hush', 'Probably the last release']),
      ];
      expect(forbidden.filter((text) => received.some((each) => each.includes(text)))).toEqual([]);
      await fresh.close();
    }
  },
);
