import { turbo } from 'nestjs-hotwire';
import { describe, expect, test } from 'vitest';
import { see, seeConnected, seeCount, useBrowser } from '../support/browser.js';
import { BOARD_WAYS, boardSite, grab, hover, pointAt, seeBoard, SHAPES } from './board-site.js';
import { consoleErrors, watchFrames } from './list-site.js';

const open = useBrowser();
const PENDING = '[data-turbo-pending]';
const ANNOUNCED = '[aria-live]';
const moveToLater = (id: string) =>
  turbo
    .remove(id)
    .append('later', { html: `<li id="${id}" data-turbo-sort-item="${id}">${id}</li>` });

describe('with the mouse', () => {
  test.each(BOARD_WAYS)('a move shows at once and stays, with a %s', async (way) => {
    const app = await boardSite(way);
    const page = await open(app.url);
    await grab(page, 'a');
    await hover(page, 'locked', 'b c|a locked|');
    await page.mouse.up();
    await see(page, PENDING, ['a']);
    const frames = await watchFrames(page, 'li');
    await app.seeRefresh(page, {});
    await app.requests.next();
    await seeCount(page, PENDING, 0);
    expect([app.bodies, await frames()]).toEqual([
      [{ item: 'a', list: 'done', before: 'locked' }],
      ['b,c,a,locked'],
    ]);
  });

  test('a row of a table is moved by its handle, also into an empty list', async () => {
    const app = await boardSite('redirect', SHAPES.table);
    const page = await open(app.url);
    app.requests.open();
    await grab(page, 'b');
    await hover(page, 'later', 'a c|locked|b');
    await page.mouse.up();
    await expect.poll(() => app.lists.later).toEqual(['b']);
    expect(app.bodies[0].before).toBe('');
  });

  test('a refused move is undone, and says why', async () => {
    const app = await boardSite();
    const page = await open(app.url);
    await grab(page, 'locked');
    await hover(page, 'a', 'locked a b c||');
    await page.mouse.up();
    await app.requests.next();
    await see(page, '.turbo-form-error p', [expect.stringContaining('That card is locked')]);
    await seeBoard(page, 'a b c|locked|');
  });

  test('updates arrive in mid-drag, and the drag goes on', async () => {
    const app = await boardSite();
    const page = await open(app.url);
    app.requests.open();
    await grab(page, 'a');
    await hover(page, 'later', 'b c|locked|a');
    app.lists.todo!.splice(1, 0, 'new');
    await app.seeRefresh(page, {});
    await app.stream.update('todo', { view: 'cards', locals: { list: 'todo' } });
    await seeBoard(page, 'new b c|locked|a');
    await hover(page, 'locked', 'new b c|a locked|');
    await page.mouse.up();
    await expect.poll(() => app.lists.done).toEqual(['a', 'locked']);
  });

  test('a card that is deleted in mid-drag stays away, and nothing is sent', async () => {
    const app = await boardSite();
    const page = await open(app.url);
    await seeConnected(page);
    await grab(page, 'a');
    await hover(page, 'later', 'b c|locked|a');
    app.lists.todo!.shift();
    await app.stream.remove('a');
    await hover(page, 'locked', 'b c|locked|');
    await page.mouse.up();
    await see(page, ANNOUNCED, ['a has been removed.']);
    await seeBoard(page, 'b c|locked|');
    expect(app.bodies).toEqual([]);
  });

  test('a card that stream actions move in mid-drag stays in the hand', async () => {
    const app = await boardSite();
    const page = await open(app.url);
    app.requests.open();
    await seeConnected(page);
    await grab(page, 'a');
    await hover(page, 'locked', 'b c|a locked|');
    app.lists.later!.push(app.lists.todo!.shift()!);
    await app.stream.send(moveToLater('a'));
    await app.seeRefresh(page);
    await hover(page, 'c', 'b a c|locked|');
    await page.mouse.up();
    await expect.poll(() => app.lists.todo).toEqual(['b', 'a', 'c']);
    await seeCount(page, `${PENDING}, [class*=sortable]`, 0);
    await seeBoard(page, 'b a c|locked|');
  });

  test('a press becomes a drag although another list has been replaced', async () => {
    const app = await boardSite();
    const page = await open(app.url);
    await seeConnected(page);
    await page.waitForSelector('[tabindex]');
    const [x, y] = await pointAt(page, 'c');
    await page.mouse.move(x, y);
    await page.mouse.down();
    app.lists.done!.push('new');
    await app.stream.replace('done', { view: 'list', locals: { list: 'done' } });
    await page.waitForSelector('#new[tabindex]');
    await page.mouse.move(x + 12, y, { steps: 4 });
    await seeCount(page, '.sortable-fallback', 1);
    await hover(page, 'a', 'c a b|locked new|');
  });

  test('a list scrolls when the card is held at its edge', async () => {
    const app = await boardSite('redirect', undefined, {
      page: '<style>#todo { height: 200px; overflow: auto }</style>',
    });
    app.lists.todo = Array.from({ length: 15 }, (_, index) => `n${index}`);
    app.requests.open();
    const page = await open(app.url);
    await grab(page, 'n0');
    const [x, y] = await pointAt(page, 'todo', 192);
    let moves = 0;
    const scrollTop = () => page.$eval('#todo', (list) => list.scrollTop);
    await expect.poll(() => page.mouse.move(x + (moves++ % 2), y).then(scrollTop)).toBe(400);
    await page.waitForFunction(
      () => [...document.querySelectorAll('#todo [id]')].at(-1)!.id === 'n0',
    );
    await page.mouse.up();
    await expect.poll(() => app.lists.todo!.at(-1)).toBe('n0');
    await seeCount(page, PENDING, 0);
    expect(await scrollTop()).toBe(400);
  });
});

describe('with the keyboard', () => {
  async function holding(id: string, setup?: Parameters<typeof boardSite>[2]) {
    const app = await boardSite('redirect', undefined, setup);
    const page = await open(app.url);
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await page.focus(`#${id}[tabindex]`);
    await press('Space');
    return { app, page, press };
  }

  test('a card moves within and between lists, keeps the focus, and each step is announced', async () => {
    const options = { forms: { csrf: { field: 'token', token: () => 'of-ann' } } };
    const { app, page, press } = await holding('a', { options });
    await see(page, ANNOUNCED, [expect.stringContaining('Picked up a, position 1 of 3 in todo')]);
    await press('ArrowDown');
    await app.seeRefresh(page, {});
    await seeBoard(page, 'b a c|locked|');
    await press('ArrowRight');
    await see(page, ANNOUNCED, ['a, position 2 of 2 in done.']);
    await press('Space');
    await app.requests.next();
    await see(page, `:focus:not(${PENDING})`, ['a']);
    expect(app.bodies).toEqual([{ item: 'a', list: 'done', before: '', token: 'of-ann' }]);
  });

  test('a card keeps the focus when stream actions give it another element', async () => {
    const { app, page, press } = await holding('a');
    await seeConnected(page);
    await press('ArrowRight');
    await app.stream.send(moveToLater('a').remove('c'));
    await seeBoard(page, 'b|a locked|');
    await press('ArrowDown', 'Space');
    await see(page, ANNOUNCED, ['Dropped a at position 2 of 2 in done.']);
    await app.requests.next();
    await see(page, `:focus:not(${PENDING})`, ['a']);
  });

  test('quick moves between lists in frames of their own show each card once', async () => {
    const [list, card] = SHAPES.list;
    const app = await boardSite('redirect', [
      `<turbo-frame id="of_<%= list %>">${list}</turbo-frame>`,
      card!,
    ]);
    const page = await open(app.url);
    for (const key of ['Space', 'ArrowRight', 'Space']) await page.press('#a[tabindex]', key);
    for (const key of ['Space', 'ArrowRight', 'ArrowRight', 'Space']) await page.press('#b', key);
    const frames = await watchFrames(page, 'li');
    app.requests.open();
    await seeCount(page, `${PENDING}, [aria-busy]`, 0);
    await seeBoard(page, 'c|a locked|b');
    expect(await frames()).toEqual(['c,a,locked,b']);
  });

  test('a move in the dialog leaves it open, wherever the handler redirects', async () => {
    const app = await boardSite('redirect', undefined, {
      page: '<a href="/order" data-turbo-frame="dialog">Open</a><%- turboDialog() %>',
      views: {
        order: `<div data-turbo-sort="/move" data-turbo-sort-list="todo">
          <% for (const id of data.lists.todo) { %><p data-turbo-sort-item="<%= id %>"><%= id %></p><% } %></div>`,
      },
    });
    const page = await open(app.url);
    app.requests.open();
    await page.click('a');
    for (const key of ['Space', 'ArrowDown', 'Space'])
      await page.press('dialog[open] [data-turbo-sort-item=a][tabindex]', key);
    await see(page, '#todo li', ['b', 'a', 'c']);
    await see(page, `dialog[open] p:not(${PENDING})`, ['b', 'a', 'c']);
  });

  test('Escape puts it back, and a drop in its own place sends nothing', async () => {
    const { app, page, press } = await holding('b');
    await press('ArrowRight', 'Escape');
    await seeBoard(page, 'a b c|locked|');
    await press('Space', 'ArrowUp', 'ArrowDown', 'Space');
    await app.seeRefresh(page);
    await see(page, ':focus', ['b']);
    expect(app.bodies).toEqual([]);
  });

  test('a move that is undone at once is saved in order, also past a refusal', async () => {
    const { app, page, press } = await holding('a');
    await press('ArrowRight', 'Space');
    await page.focus('#locked');
    await press('Space', 'ArrowRight', 'Space');
    await page.focus('#a');
    await press('Space', 'ArrowLeft', 'Space');
    await seeBoard(page, 'a b c||locked');
    const frames = await watchFrames(page, '#todo li');
    app.requests.open();
    await seeCount(page, PENDING, 0);
    await seeBoard(page, 'a b c|locked|');
    expect([app.lists.todo, app.bodies.length, await frames()]).toEqual([
      ['a', 'b', 'c'],
      3,
      ['a,b,c'],
    ]);
  });
});

test('an item without a value is named', async () => {
  const app = await boardSite();
  const page = await open(app.url);
  const errors = consoleErrors(page);
  app.lists.todo!.push('');
  await app.seeRefresh(page);
  await expect
    .poll(errors)
    .toContain('An item of the list "/move" has no value in data-turbo-sort-item');
});

test.each(['mouse', 'keyboard'])(
  'Back does not restore a card that the %s was holding',
  async (how) => {
    const app = await boardSite();
    const page = await open(app.url);
    if (how === 'mouse') {
      await grab(page, 'a');
      await hover(page, 'locked', 'b c|a locked|');
    } else for (const key of ['Space', 'ArrowRight']) await page.press('#a[tabindex]', key);
    await page.evaluate(`Turbo.visit('/?next')`);
    await page.waitForURL('**/?next');
    await seeCount(page, '[aria-busy]', 0);
    await page.mouse.up();
    await page.evaluate(
      `new Promise((done) => (addEventListener('turbo:load', () => done()), history.back()))`,
    );
    await seeBoard(page, 'a b c|locked|');
    await seeCount(page, '[class*=sortable]', 0);
    expect(app.bodies).toEqual([]);
  },
);
