import { ForbiddenException, HttpCode, Redirect } from '@nestjs/common';
import { turbo, TurboStream } from 'nestjs-hotwire';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { turnstile } from './list-site.js';
import { site, type SiteSetup } from './site.js';

const STYLE = `<style>[data-turbo-sort] { float: left; width: 150px; min-height: 120px; margin: 4px; padding: 0 }
  [data-turbo-sort-item], .sortable-fallback { height: 40px }</style>`;
const attributes = `id="<%= list %>" data-turbo-sort="/move" data-turbo-sort-list="<%= list %>" data-turbo-sort-group="cards"`;
export const SHAPES = {
  list: [
    `<ol ${attributes}><%- include('cards') %></ol>`,
    '<li id="<%= card %>" data-turbo-sort-item="<%= card %>"><%= card %></li>',
  ],
  table: [
    `<table style="float: left"><tbody ${attributes}><%- include('cards') %></tbody></table>`,
    '<tr id="<%= card %>" data-turbo-sort-item="<%= card %>"><td data-turbo-sort-handle style="width: 60px"></td><td><%= card %></td></tr>',
  ],
};
const RESPONSES = {
  redirect: Redirect('/'),
  stream: TurboStream(),
  frame: Redirect('/'),
  nothing: HttpCode(204),
};
export const BOARD_WAYS = Object.keys(RESPONSES) as (keyof typeof RESPONSES)[];

/** Three lists whose cards can be moved. The card `locked` cannot. */
export async function boardSite(
  way = BOARD_WAYS[0]!,
  [list, card] = SHAPES.list,
  setup: SiteSetup = {},
) {
  const lists: Record<string, string[]> = { todo: ['a', 'b', 'c'], done: ['locked'], later: [] };
  const [requests, bodies] = [turnstile(), [] as any[]];
  const board = `<% for (const list in data.lists) { %><%- include('list', { list }) %><% } %>`;
  const app = await site({
    ...setup,
    data: { lists },
    page:
      STYLE +
      (setup.page ?? '') +
      (way === 'frame' ? `<turbo-frame id="f">${board}</turbo-frame>` : board),
    views: {
      ...setup.views,
      list: list!,
      cards: `<% for (const card of data.lists[list]) { %>${card}<% } %>`,
    },
    routes: {
      'POST /move': [
        RESPONSES[way],
        async ({ body }) => {
          bodies.push({ ...body, token: body.token });
          await requests.pass();
          if (body.item === 'locked') throw new ForbiddenException('That card is locked');
          for (const name in lists) lists[name] = lists[name]!.filter((each) => each !== body.item);
          const cards = lists[body.list]!;
          cards.splice(
            cards.includes(body.before) ? cards.indexOf(body.before) : Infinity,
            0,
            body.item,
          );
          if (way !== 'stream') return undefined;
          return Object.keys(lists).reduce(
            (all, name) => all.update(name, { view: 'cards', locals: { list: name } }),
            turbo.remove('none'),
          );
        },
      ],
    },
  });
  return Object.assign(app, { lists, requests, bodies });
}

export function seeBoard(page: Page, board: string) {
  const read = () =>
    page.$$eval('[data-turbo-sort]', (lists) =>
      lists
        .map((list) =>
          [...list.querySelectorAll('[data-turbo-sort-item]')].map(({ id }) => id).join(' '),
        )
        .join('|'),
    );
  return expect.poll(read).toBe(board);
}

export async function pointAt(page: Page, id: string, y = 20) {
  const box = (await page.locator(`#${id}`).boundingBox())!;
  return [box.x + 20, box.y + y] as const;
}

export async function grab(page: Page, id: string) {
  await page.waitForSelector('[tabindex="0"]');
  const [x, y] = await pointAt(page, id);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + 12, y + 2, { steps: 4 });
  await page.waitForSelector('.sortable-fallback');
}

/** Holds the card over the upper edge of an element, until the board shows this. */
export async function hover(page: Page, id: string, board: string) {
  await page.mouse.move(...(await pointAt(page, id, 4)), { steps: 2 });
  await seeBoard(page, board);
  await page.waitForFunction(() => document.getAnimations().length === 0);
}
