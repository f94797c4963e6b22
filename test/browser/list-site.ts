import { ForbiddenException, HttpCode, Redirect, Render } from '@nestjs/common';
import { InvalidFormException, turbo, TurboStream } from 'nestjs-hotwire';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { gate } from '../support/app.js';
import type { Routes } from '../support/routes.js';
import { site, type SiteSetup } from './site.js';

/** How the handler responds. `refresh` and `nothing` render nothing themselves. */
export const WAYS = ['redirect', 'stream', 'frame', 'refresh', 'nothing'] as const;

/** Holds each request that it is asked to, until the test lets the oldest go on. */
export function turnstile() {
  const waiting: ReturnType<typeof gate>[] = [];
  const self = {
    isOpen: false,
    pass: () => self.isOpen || waiting[waiting.push(gate()) - 1]!.opened,
    async next(index = 0) {
      await self.seeWaiting(index + 1);
      waiting.splice(index, 1)[0]!.open();
    },
    seeWaiting: (count: number) => expect.poll(() => waiting.length).toBeGreaterThanOrEqual(count),
    open() {
      self.isOpen = true;
      for (const each of waiting.splice(0)) each.open();
    },
  };
  return self;
}

/** A list at `/<way>`, with a form that adds to it. "Taken" is invalid, and "Secret" is forbidden. */
export async function listSite({
  fields = `<%- form.input('title') %>`,
  item = '<li><%= title %></li>',
  ...setup
}: SiteSetup & { fields?: string; item?: string } = {}) {
  const data = { items: [] as string[], bodies: [] as any[], ...setup.data };
  const requests = turnstile();
  const add = async ({ body }: any) => {
    await requests.pass();
    if (body.title === 'Taken') throw new InvalidFormException({ title: 'Already there' });
    if (body.title === 'Secret') throw new ForbiddenException('Not for you');
    data.items.push(body.title);
    data.bodies.push(body);
  };
  const routes: Routes = {};
  for (const way of WAYS) {
    const locals = () => ({ way });
    const streams = TurboStream({ invalid: { view: 'form', target: 'new', locals } });
    const responses = {
      stream: (body: object) =>
        turbo
          .append('items', { view: 'item', locals: body })
          .replace('new', { view: 'form', locals: { way } }),
      refresh: () => turbo.refresh(),
    };
    routes[`GET /${way}`] = [Render('list'), locals];
    routes[`POST /${way}`] =
      way === 'nothing'
        ? [HttpCode(204), add]
        : way === 'redirect' || way === 'frame'
          ? [Redirect(`/${way}`), TurboStream({ invalid: { view: 'list', locals } }), add]
          : [streams, async (request) => (await add(request), responses[way](request.body))];
  }
  const content = `<ul id="items"><% for (const title of data.items) { %><%- include('item', { title }) %><% } %></ul>
    <%- include('form', { way }) %>`;
  const app = await site({
    ...setup,
    data,
    routes: { ...routes, ...setup.routes },
    views: {
      list: `<%- turboStreamFrom('s') %><h1>v<%= data.version %></h1>${setup.page ?? ''}
        <% if (way === 'frame') { %><turbo-frame id="box">${content}</turbo-frame><% } else { %>${content}<% } %>`,
      item,
      form: `<% const form = turboForm({}, { action: '/' + way, id: 'new' }) %><%- form.open() %>
        ${fields}<%- form.errors('title') %><button id="add">Add</button><%- form.close() %>`,
      ...setup.views,
    },
  });
  return Object.assign(app, { requests, items: data.items, bodies: data.bodies });
}

export function seeValues(page: Page, selector: string, values: string[]) {
  const read = () => page.$$eval(selector, (fields: any[]) => fields.map(({ value }) => value));
  return expect.poll(read).toEqual(values);
}

/** Notes what every frame shows from now on. Returns a function that gives the different states so far. */
export async function watchFrames(page: Page, selector: string) {
  const handle = await page.evaluateHandle((each) => {
    const states: string[] = [];
    (function look() {
      const state = [...document.querySelectorAll(each)]
        .map((one) => one.textContent.trim())
        .join();
      if (states.at(-1) !== state) states.push(state);
      requestAnimationFrame(look);
    })();
    return states;
  }, selector);
  return () =>
    handle.evaluate(
      (states) => new Promise<string[]>((done) => requestAnimationFrame(() => done(states))),
    );
}

/** Waits until the page has loaded a script that it gets on demand. */
export function seeScript(page: Page, name: string) {
  return page.evaluate(`import('/turbo/${name}.js?v=2').then(() => {})`);
}

export function consoleErrors(page: Page) {
  const errors: string[] = [];
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  return () => errors.join('\n');
}
