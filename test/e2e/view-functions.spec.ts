import { Render } from '@nestjs/common';
import { turbo, type TurboHelpers, TurboRender, TurboStream } from 'nestjs-hotwire';
import { assertStream, captureBroadcasts, turboHeaders } from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { boot } from '../support/app.js';
import { controllerOf } from '../support/routes.js';

const Row = async ({ id, domId }: { id: number } & TurboHelpers) =>
  `<li id="${domId('row', id)}"></li>`;
const html = '<li id="row_7"></li>';

test('a function goes wherever a name does, and reaches the helpers', async () => {
  const locals = () => ({ id: 7 });
  const { app, http, broadcaster } = await boot({
    options: {
      layout: ({ body }) => `<main>${body}</main>`,
      errorView: ({ status }) => `Error ${status}`,
    },
    controllers: [
      controllerOf({
        'GET /': [TurboRender(Row) as MethodDecorator, locals],
        'POST /': [
          TurboStream({ action: 'append', target: 'a', view: Row }) as MethodDecorator,
          locals,
        ],
        'PUT /': [TurboStream(), () => turbo.append('a', { view: Row, locals: { id: 7 } })],
      }),
    ],
  });
  await http.get('/').expect(`<main>${html}</main>`);
  await http.get('/nothing').set(turboHeaders()).expect('<main>Error 404</main>');
  for (const method of ['post', 'put'] as const)
    assertStream(await http[method]('/').set(turboHeaders()), { html });
  const sent = await captureBroadcasts(app, () =>
    broadcaster.to('s').append('a', { view: Row, locals: { id: 7 } }),
  );
  assertStream(sent, { html });
});

test('a whole stream view is broadcast as one message', async () => {
  const { app, broadcaster } = await boot({
    views: { both: "<%- turbo.remove('a').update('b', text) %>" },
  });
  const sent = await captureBroadcasts(app, () =>
    broadcaster.to('s').send({ view: 'both', locals: { text: '<' } }),
  );
  expect(sent).toMatchObject([
    { streams: [{ action: 'remove' }, { action: 'update', text: '<' }] },
  ]);
});

test('a view that a decorator names and that does not exist is reported at boot', async () => {
  const controller = controllerOf({
    'GET /': [Render('pgae'), () => {}],
    'POST /': [
      TurboStream({ action: 'append', target: 'a', view: 'rwo', invalid: { view: 'from' } }),
      () => {},
    ],
  });
  const { logs } = await boot({ controllers: [controller] });
  expect(
    logs
      .map((line) => /Site\.route\d: The view "(\w+)" was not found/.exec(line)?.[1] ?? line)
      .toSorted(),
  ).toEqual(['from', 'pgae', 'rwo']);
});
