import { Redirect, Render, UseInterceptors } from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { InvalidFormException, setFlash, TurboStream } from 'nestjs-hotwire';
import { assertStream, captureBroadcasts, turboHeaders } from 'nestjs-hotwire/testing';
import { parseFragment } from 'parse5';
import { expect, test } from 'vitest';
import { boot, LAYOUT } from '../support/app.js';
import { controllerOf } from '../support/routes.js';

test('_method counts only when it is asked for, and only in a POSTed form', async () => {
  const echo = ({ method, body }: any) => ({ method, body });
  const controllers = [controllerOf({ 'ALL /': [UseInterceptors(FileInterceptor('file')), echo] })];
  const [off, on] = [
    await boot({ controllers }),
    await boot({ controllers, options: { forms: { methodOverride: true } } }),
  ];
  const body = { _method: 'delete' };
  await off.http.post('/').type('form').send(body).expect({ method: 'POST', body });
  await on.http.post('/').type('form').send(body).expect({ method: 'DELETE', body: {} });
  await on.http.post('/').send(body).expect({ method: 'POST', body });
  await on.http
    .post('/')
    .type('form')
    .send({ _method: 'get' })
    .expect(/"POST"/);
  await on.http
    .post('/?_method=patch')
    .field('a', '1')
    .expect({ method: 'PATCH', body: { a: '1' } });
});

test("a broadcast carries nobody's token, even in HTML that was rendered for somebody", async () => {
  const { app, http, broadcaster } = await boot({
    options: { layout: 'layout', forms: { csrf: { field: 'token', token: () => 'of-ann' } } },
    views: { layout: LAYOUT, form: '<%- turboForm().open() %></form>' },
    controllers: [
      controllerOf({
        'GET /': [Render('form'), () => {}],
        'POST /': [
          TurboStream({ action: 'append', target: 'a', view: 'form', broadcast: 's' }),
          () => {},
        ],
      }),
    ],
  });
  const { text } = await http
    .get('/')
    .expect(/<meta name="csrf-token" content="of-ann">.*name="token"[^>]* value="of-ann"/);
  const broadcasts = await captureBroadcasts(app, async () => {
    assertStream(await http.post('/').set(turboHeaders()), { html: 'of-ann' });
    await broadcaster.to('s').append('a', { html: /<form.*form>/.exec(text)![0] });
  });
  assertStream(broadcasts, { html: /name="token"[^>]* value=""/, count: 2 });
});

test('a prefetch, a frame and a refresh leave the flash for the page', async () => {
  const { http } = await boot({
    views: { page: '<%- turboFlash() %><turbo-frame id="f"></turbo-frame>' },
    controllers: [
      controllerOf({
        'GET /': [Render('page'), () => {}],
        'GET /own': [Render('page'), () => ({ turboFlash: () => 'own' })],
        'POST /': [
          Redirect('/'),
          ({ res, query }) => setFlash(res, '<'.repeat(Number(query.n)), 'alert'),
        ],
      }),
    ],
  });
  const cookieOf = async (n: number) =>
    (await http.post(`/?n=${n}`)).headers['set-cookie']![0]!.split(';')[0]!;
  const cookie = await cookieOf(1);
  for (const headers of [
    { 'X-Sec-Purpose': 'prefetch' },
    { 'Turbo-Frame': 'f' },
    { 'Turbo-Refresh': '1' },
  ]) {
    const answer = await http
      .get('/')
      .set({ cookie, ...headers })
      .expect(/^<turbo-frame/);
    expect(answer.headers['set-cookie']).toBeUndefined();
  }
  await http
    .get('/')
    .set({ cookie })
    .expect(/flash-alert" role="alert">&lt;</)
    .expect('Set-Cookie', /Max-Age=0/);
  await http
    .get('/')
    .set({ cookie: 'turbo_flash=nonsense' })
    .expect(200, /^<turbo-frame/);
  await http.get('/own').expect(/^own/);
  expect((await cookieOf(9000)).length).toBeLessThan(4096);
});

test.each([
  ['beside the builder', `<%- form.errors('title') %>`, 2],
  ['by itself', '<em><%= errors.title %></em>', 2],
  ['only in an attribute', '<i data-action="a->b" title="<%= errors.title %>"></i>', 2],
  ['only in a script', '<script>"<%= errors.title %>"</script>', 2],
  ['nowhere, although a label has its words', '<b>Required</b><%= !!errors.email %>', 3],
  ['in a summary', `<p><%= errorMessages.join(' ') %></p>`, 2],
])('each of two equal messages shows once, if the view writes one %s', async (_how, own, count) => {
  const refuse = () => {
    throw new InvalidFormException({ title: 'Required', email: 'Required' });
  };
  const { http } = await boot({
    views: { form: `<% const form = turboForm() %><%- form.open() %>${own}<%- form.close() %>` },
    controllers: [controllerOf({ 'POST /': [TurboStream({ invalid: { view: 'form' } }), refuse] })],
  });
  const { text } = await http.post('/').accept('html').expect(422);
  const shown = text.replace(/<script.*?script>|"[^"]*"/g, '');
  expect(shown.match(/Required/g)).toHaveLength(count);
  expect(text).not.toMatch(/[\uE000\uE001]/);
});

test('radio buttons send booleans and null as they are, and names may have brackets', async () => {
  const record = { yes: true, no: false, unknown: null, items: [{ name: 'a' }], tags: ['x'] };
  const { http } = await boot({
    views: {
      form: `<% const form = turboForm(record) %>
        <% for (const name of ['yes', 'no', 'unknown']) for (const value of [true, false, null]) { %>
        <%- form.input(name, { type: 'radio', value }) %><% } %>
        <%- form.input('items[0][name]') %><%- form.checkboxes('tags[]', ['x', 'y']) %>`,
    },
    controllers: [
      controllerOf({
        'GET /': [Render('form'), () => ({ record })],
        'POST /': [({ body }) => body],
      }),
    ],
  });
  const inputs = parseFragment((await http.get('/')).text)
    .childNodes.flatMap((node: any) => [node, ...(node.childNodes ?? [])])
    .filter((node) => node.nodeName === 'input')
    .map(({ attrs }) => Object.fromEntries(attrs.map((each: any) => [each.name, each.value])))
    .filter((input) => 'checked' in input || !/radio|checkbox/.test(input.type));
  const sent = new URLSearchParams(inputs.map(({ name, value = 'on' }) => [name, value]));
  await http.post('/').type('form').send(sent.toString()).expect(record);
});
