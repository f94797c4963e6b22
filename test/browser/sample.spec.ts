import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { see, seeCount, useBrowser } from '../support/browser.js';
import { sql, usePostgres } from '../support/postgres.js';
import { start } from '../support/processes.js';
import { startRedis } from '../support/redis.js';

const open = useBrowser();
const newDatabase = usePostgres();
const ITEMS = '#items li > span';
const GROCERIES = ['Apples', 'Bread', 'Coffee'];

/** The built sample, as `npm start` runs it. */
async function sample(env = {}) {
  // A real Postgres starts faster than the one from npm, which help-desk.spec.ts runs on too.
  const variables = {
    PORT: '0',
    HOST: '127.0.0.1',
    REDIS_URL: '',
    DATABASE_URL: await newDatabase(),
    ...env,
  };
  const { match } = await start('node', ['sample/dist/main.js'], /running at (\S+)\n/, {
    env: variables,
  });
  return match[1]!;
}

async function submit(page: Page, label: string, text: string) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.getByLabel(label, { exact: true }).press('Enter');
}

const press = (page: Page, name: string) => page.getByRole('button', { name }).first().click();

async function signIn(url: string, account = 1) {
  const page = await open(`${url}/sign-in`);
  await page.click(`[value="${account}"]`);
  await page.waitForURL('**/tickets');
  return page;
}

test("a ticket's history grows, and stays that long through a comment", async () => {
  const page = await signIn(await sample());
  await page.getByRole('link', { name: 'Checkout hangs' }).click();
  await page.getByRole('link', { name: 'Show earlier' }).click();
  await seeCount(page, '.comments > li', 10);
  await page.locator('trix-editor').pressSequentially('Solved');
  await press(page, 'Comment');
  await see(page, '.comments > li:nth-child(10) div', ['Solved']);
});

test('a move on the board reaches another agent, and closing an unfinished ticket is refused', async () => {
  const url = await sample();
  const [one, other] = [await signIn(url), await signIn(url, 2)];
  for (const page of [one, other]) await page.goto(`${url}/board`);
  for (const id of [2, 1]) {
    await one.focus(`#ticket_${id}[tabindex]`);
    for (const key of ['Space', 'ArrowRight', 'ArrowRight', 'Space']) await one.keyboard.press(key);
  }
  await see(one, '.turbo-form-error p', [expect.stringContaining('still has an open step')]);
  for (const page of [one, other]) await see(page, '#closed a', ['Invoice has the wrong address']);
});

test.each(['sse', 'websocket'])('a form in one page changes both, over %s', async (mode) => {
  const url = `${await sample()}/list?mode=${mode}`;
  const [one, other] = [await open(url), await open(url)];
  const seeBoth = (items: string[]) =>
    Promise.all([one, other].map((page) => see(page, ITEMS, items)));
  await submit(one, 'Item', '<b>Dates</b>');
  await seeBoth([...GROCERIES, '<b>Dates</b>']);
  await one.getByLabel('Got Bread').check();
  await see(other, '#items li:has(:checked) > span', ['Bread']);
  await press(other, 'Remove');
  await seeBoth(['Bread', 'Coffee', '<b>Dates</b>']);
  await press(one, 'Clear');
  await seeBoth([]);
  await press(other, 'Reset');
  await seeBoth(GROCERIES);
});

test.each([true, false])('the plain list works, with JavaScript: %s', async (javaScriptEnabled) => {
  const url = `${await sample()}/list?mode=http`;
  const page = await open(url, { javaScriptEnabled });
  await submit(page, 'Item', 'Dates');
  await see(page, ITEMS, [...GROCERIES, 'Dates']);
  await press(page, 'Clear');
  await see(page, ITEMS, []);
  expect(page.url()).toBe(url);
});

test('the scripts add an item to every open page, and print its event', async () => {
  const url = await sample();
  const env = { ...process.env, HOST: '127.0.0.1', PORT: new URL(url).port };
  const pages = [await open(`${url}/list?mode=sse`), await open(`${url}/list`)];
  const watcher = await start('node', ['sample/dist/scripts/watch.js'], /subscription/, { env });
  await promisify(execFile)('node', ['sample/dist/scripts/add-item.js', 'Oat', 'milk'], { env });
  for (const page of pages) await see(page, ITEMS, [...GROCERIES, 'Oat milk']);
  await expect.poll(watcher.output).toMatch(/"added":.*"Oat milk"/);
});

test('a chat message reaches its room on another instance, also from a page without JavaScript', async () => {
  const env = { REDIS_URL: (await startRedis()).url, DATABASE_URL: await newDatabase() };
  const [one, two] = [await sample(env), await sample(env)];
  const [garden, kitchen] = [await open(`${two}/chat/garden`), await open(`${two}/chat/kitchen`)];
  const [live, plain] = [
    await open(`${one}/chat/kitchen`),
    await open(`${one}/chat/garden`, { javaScriptEnabled: false }),
  ];
  await submit(plain, 'Message', '');
  await see(plain, '.error', ['Write a message of up to 500 characters.']);
  await submit(plain, 'Message', 'Roses');
  await submit(live, 'Message', 'Soup');
  for (const page of [plain, garden]) await see(page, '#messages span', ['Roses']);
  for (const page of [live, kitchen]) await see(page, '#messages span', ['Soup']);
  await expect.poll(() => live.getByLabel('Message').inputValue()).toBe('');
  await garden.reload();
  await see(garden, '#messages span', ['Roses']);
});

test('the chat shows who is there, and a scripted reply that grows and can be stopped', async () => {
  const url = await sample();
  const asGuest = (value: string) =>
    open(`${url}/chat/lobby`, {
      storageState: {
        origins: [],
        cookies: [
          {
            name: 'guest',
            value,
            domain: new URL(url).hostname,
            path: '/',
            expires: -1,
            httpOnly: true,
            secure: false,
            sameSite: 'Lax',
          },
        ],
      },
    });
  const [one, other] = [await asGuest('1001'), await asGuest('1002')];
  await seeCount(one, '#people li', 2);
  await press(one, 'Ask the scripted assistant');
  await see(other, '.reply[aria-busy] strong', ['scripted']);
  await press(other, 'Stop');
  for (const page of [one, other]) await seeCount(page, '.reply[aria-busy], #messages button', 0);
  const text = (await one.textContent('.reply'))!.trim();
  expect(text).not.toContain('That is all I know');
  await other.reload();
  await see(other, '.reply', [text]);
});

test('an import asks for the encoding, keeps the file, and names the rows that it refuses', async () => {
  const url = await sample();
  const page = await open(`${url}/sign-in`);
  await page.click('[value="1"]');
  await page.getByRole('link', { name: 'Import' }).click();
  const buffer = Buffer.from('Title;Priority\nCaf\xE9 closed;low\nx;low', 'latin1');
  await page.getByLabel('CSV file').setInputFiles({ name: 'a.csv', mimeType: 'text/csv', buffer });
  await press(page, 'Import');
  await expect.poll(() => page.textContent('main')).toContain('in another encoding');
  await page.getByLabel('Encoding').selectOption('Western');
  await press(page, 'Import');
  await see(page, 'article small', ['2 of 2 rows, 1 refused']);
  await see(page, 'article li', ['Row 3: Give a title of 3 to 120 characters.']);
  await page.goto(`${url}/tickets`);
  expect(await page.textContent('.tickets')).toContain('Café closed');
});

test('after Next, the focus is on the list', async () => {
  const page = await signIn(await sample());
  await page.getByRole('link', { name: 'Next' }).click();
  await expect.poll(() => page.evaluate('document.activeElement.id')).toBe('tickets');
});

test('the chat follows new messages, and a restart ends a reply that it has cut off', async () => {
  const DATABASE_URL = await newDatabase();
  const page = await open(`${await sample({ DATABASE_URL })}/chat/lobby`);
  for (let line = 1; line <= 15; line++) await submit(page, 'Message', `Line ${line}`);
  await seeCount(page, '#messages li:not([data-turbo-pending])', 15);
  const isInView = () =>
    page.locator('.log').evaluate((log) => {
      const last = log.querySelector('li:last-child')!.getBoundingClientRect();
      return log.scrollHeight > log.clientHeight && last.top < log.getBoundingClientRect().bottom;
    });
  await expect.poll(isInView).toBe(true);

  await sql(DATABASE_URL, `update message set state = 'growing', text = '' where id = 1`);
  await page.goto(`${await sample({ DATABASE_URL })}/chat/lobby`);
  await see(page, '.reply', ['This reply was cut off by a restart.']);
  await seeCount(page, '#messages button', 0);
});
