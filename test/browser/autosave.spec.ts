import { ForbiddenException, HttpCode, Redirect } from '@nestjs/common';
import { InvalidFormException, turbo, TurboStream } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { see, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { seeScript, seeValues, turnstile } from './list-site.js';
import { site } from './site.js';

const open = useBrowser();
const RESPONSES = {
  redirect: [Redirect('/'), TurboStream({ invalid: { view: 'index' } })],
  stream: [TurboStream({ invalid: { view: 'form', target: 'task' } })],
  nothing: [HttpCode(204)],
};
const WAYS = Object.keys(RESPONSES) as (keyof typeof RESPONSES)[];

async function editing(way: keyof typeof RESPONSES, withDialog?: string) {
  const data = {
    task: { title: 'Tea', size: 'S', done: false },
    refusal: undefined as Error | undefined,
  };
  const requests = turnstile();
  const app = await site({
    data,
    page: withDialog ?? `<%- include('form') %><a href="/other">Other</a>`,
    views: {
      other: '<h2><%= data.task.title %></h2>',
      form: `<% const form = turboForm(data.task, { id: 'task', action: '/', method: 'patch', autosubmit: true }) %><%- form.open() %>
        <%- form.input('title') %><%- form.errors('title') %><%- form.select('size', ['S', 'M', 'L']) %><%- form.checkbox('done') %><%- form.close() %>`,
    },
    routes: {
      'PATCH /': [
        ...RESPONSES[way],
        async ({ body }) => {
          await requests.pass();
          if (data.refusal) throw data.refusal;
          data.task = {
            title: body.title.trim(),
            size: body.size,
            done: `${body.done}` === 'true',
          };
          return way === 'stream' ? turbo.update('saved', 'Saved') : undefined;
        },
      ],
    },
  });
  const page = await open(app.url);
  if (withDialog) await page.click('a');
  await Promise.all([seeScript(page, 'actions'), seeScript(page, 'parts')]);
  return { app, page, data, requests };
}

test.each(WAYS)(
  'the last value wins, and those in between are not sent, with a %s',
  async (way) => {
    const { app, page, data, requests } = await editing(way);
    await page.click('[type=checkbox]');
    await requests.seeWaiting(1);
    for (const size of ['M', 'L', 'M']) await page.selectOption('select', size);
    await page.click('[type=checkbox]');
    await page.waitForFunction(() => new Promise((done) => setTimeout(done, 20, true)));
    requests.open();
    await expect.poll(() => data.task).toEqual({ title: 'Tea', size: 'M', done: false });
    await seeCount(page, '[aria-busy]', 0);
    await app.seeRefresh(page);
    await seeValues(page, 'select, input:checked', ['M']);
    expect(app.count('PATCH /')).toBe(2);
  },
);

test.each(WAYS)('typing goes on through the saves, with a %s', async (way) => {
  const { page, data, requests } = await editing(way);
  await page.click('[name=title]');
  await page.keyboard.press('End');
  await page.keyboard.type(' and ');
  await requests.next();
  await expect.poll(() => data.task.title).toBe('Tea and');
  await seeCount(page, '[aria-busy]', 0);
  await page.keyboard.type('jam');
  await requests.seeWaiting(1);
  await page.keyboard.type('!');
  requests.open();
  await expect.poll(() => data.task.title).toBe('Tea and jam!');
  await seeValue(page, '[name=title]:focus', 'Tea and jam!');
});

test.each(WAYS)(
  'a refused choice goes back to the one that was saved last, with a %s',
  async (way) => {
    const { app, page, data, requests } = await editing(way);
    requests.open();
    await page.selectOption('select', 'M');
    await expect.poll(() => data.task.size).toBe('M');
    data.refusal = new ForbiddenException('Locked');
    await page.selectOption('select', 'L');
    await see(page, '.turbo-form-error p', [expect.stringContaining('Locked')]);
    await seeValue(page, 'select', 'M');
    await app.seeRefresh(page);
    expect(app.count('PATCH /')).toBe(2);
  },
);

test.each(WAYS.slice(0, 2))(
  'refused text stays with its error, and the choice goes back, with a %s',
  async (way) => {
    const { app, page, data, requests } = await editing(way);
    requests.open();
    data.refusal = new InvalidFormException({ title: 'Too hot' });
    await page.fill('[name=title]', 'Lava');
    await see(page, '.field-errors', ['Too hot']);
    await page.click('[type=checkbox]');
    await expect.poll(() => app.count('PATCH /')).toBe(2);
    await seeValues(page, '[name=title], input:checked', ['Lava']);
    await app.seeRefresh(page);
    await seeValues(page, '[name=title], input:checked', ['Lava']);
    data.refusal = undefined;
    await page.click('[type=checkbox]');
    await expect.poll(() => data.task).toEqual({ title: 'Lava', size: 'S', done: true });
  },
);

test('leaving before the pause saves, and the next page shows it', async () => {
  const { page, requests } = await editing('redirect');
  await page.fill('[name=title]', 'Jam');
  await page.click('a');
  await see(page, 'h2', ['Tea']);
  requests.open();
  await see(page, 'h2', ['Jam']);
});

test.each(WAYS)(
  'a dialog stays open through the saves, and closed after them, with a %s',
  async (way) => {
    const { page, requests } = await editing(
      way,
      `<p id="saved"></p><h2><%= data.task.title %></h2><a href="/form" data-turbo-frame="dialog">Edit</a><%- turboDialog() %>`,
    );
    await page.fill('[name=title]', 'Tea and ');
    await requests.next();
    await see(page, 'h2', ['Tea and']);
    await seeCount(page, '[aria-busy]', 0);
    await page.keyboard.type('jam');
    await page.keyboard.press('Escape');
    requests.open();
    await see(page, 'h2', ['Tea and jam']);
    await seeCount(page, 'dialog[open]', 0);
  },
);
