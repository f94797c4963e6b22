import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  type ArgumentsHost,
  Body,
  Catch,
  ClassSerializerInterceptor,
  Controller,
  NotFoundException,
  Post,
  Redirect,
  Render,
  UseInterceptors,
} from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR } from '@nestjs/core';
import { FileInterceptor } from '@nestjs/platform-express';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Exclude } from 'class-transformer';
import { MinLength } from 'class-validator';
import { turbo, TurboExceptionFilter, TurboStream } from 'nestjs-hotwire';
import { assertStream, captureBroadcasts, turboHeaders } from 'nestjs-hotwire/testing';
import {
  AcceptLanguageResolver,
  I18nModule,
  I18nValidationExceptionFilter,
  I18nValidationPipe,
  i18nValidationMessage,
} from 'nestjs-i18n';
import { expect, test } from 'vitest';
import { boot, STREAM } from '../support/app.js';
import { folderWith } from '../support/files.js';
import { controllerOf } from '../support/routes.js';

const globally = (useClass: any, provide = APP_INTERCEPTOR) => [{ provide, useClass }];
const ERRORS = { form: '<%- JSON.stringify(errors) %>' };

test('a serializer leaves streams alone, and still guards JSON', async () => {
  class User {
    name = 'ann';
    @Exclude() password = 'secret';
    greet() {
      return `Hi ${this.name}`;
    }
  }
  const controller = controllerOf({
    'DELETE /': [TurboStream(), () => turbo.remove('a')],
    'POST /': [
      TurboStream({ action: 'append', target: 'a', view: 'row', json: true }),
      () => ({ user: new User() }),
    ],
  });
  const { http } = await boot({
    controllers: [controller],
    providers: globally(ClassSerializerInterceptor),
    views: { row: '<%= user.greet() %>' },
  });
  assertStream(await http.delete('/').set(turboHeaders()), { action: 'remove' });
  assertStream(await http.post('/').set(turboHeaders()), { text: 'Hi ann' });
  await http
    .post('/')
    .accept('json')
    .expect({ user: { name: 'ann' } });
});

test('a cache keeps neither a stream answer nor a live page, and all else as before', async () => {
  let calls = 0;
  const next = () => ({ n: ++calls, hidden: 'private' });
  const controller = controllerOf({
    'GET /stream': [TurboStream({ action: 'append', target: 'a', view: 'row' }), next],
    'GET /live': [Render('live'), next],
    'GET /json': [next],
  });
  const { http } = await boot({
    imports: [CacheModule.register({ ttl: 60_000 })],
    controllers: [controller],
    providers: globally(CacheInterceptor),
    views: { row: '<%= n %>', live: "<%= n %><%- turboStreamFrom('s') %>" },
  });
  for (const n of [1, 2])
    assertStream(
      await http.get('/stream').set(turboHeaders()).expect('Content-Type', new RegExp(STREAM)),
      { text: `${n}` },
    );
  for (const n of [3, 4]) await http.get('/live').expect(new RegExp(`^${n}<`));
  for (const n of [5, 5]) await http.get('/json').expect({ n, hidden: 'private' });
});

test("nestjs-i18n's errors are translated, and a broadcast is in nobody's language", async () => {
  class Dto {
    @MinLength(3, { message: i18nValidationMessage('m.short') }) title!: string;
  }
  @Controller()
  class Routes {
    @Post()
    @TurboStream({
      action: 'update',
      target: 'a',
      view: 'row',
      broadcast: 's',
      invalid: { view: 'form' },
    })
    create(@Body() _dto: Dto) {}
  }
  const path = folderWith({
    'en/m.json': '{"short":"Too short"}',
    'de/m.json': '{"short":"Zu kurz"}',
  });
  const { app, http } = await boot({
    controllers: [Routes],
    imports: [
      I18nModule.forRoot({
        fallbackLanguage: 'en',
        loaderOptions: { path },
        resolvers: [AcceptLanguageResolver],
        viewEngine: 'ejs',
      }),
    ],
    views: { ...ERRORS, row: "<%= t('m.short', locals.i18nLang) %>" },
    main: (nest) =>
      nest
        .useGlobalPipes(new I18nValidationPipe())
        .useGlobalFilters(new I18nValidationExceptionFilter()),
  });
  const send = (title: string) =>
    http.post('/').set(turboHeaders()).set('Accept-Language', 'de').send({ title });
  await send('x').expect(422, '{"title":["Zu kurz"]}');
  const broadcasts = await captureBroadcasts(app, async () =>
    assertStream(await send('long'), { text: 'Zu kurz' }),
  );
  assertStream(broadcasts, { text: 'Too short' });
});

test.each(['before', 'after'])(
  'an upload over its limit shows the form again, with its interceptor %s',
  async (order) => {
    const decorators = [
      UseInterceptors(FileInterceptor('file', { limits: { fileSize: 5 } })),
      TurboStream({ invalid: { view: 'form' } }),
    ];
    if (order === 'after') decorators.reverse();
    const { http } = await boot({
      views: ERRORS,
      controllers: [controllerOf({ 'POST /': [Redirect('/'), ...decorators, () => {}] })],
    });
    await http
      .post('/')
      .set(turboHeaders())
      .attach('file', Buffer.alloc(10), 'a.txt')
      .expect(422, /File too large/);
  },
);

test("an app's catch-all filter extends ours, and errorPages serves a browser's own loads", async () => {
  @Catch()
  class AllErrors extends TurboExceptionFilter {
    override catch(error: unknown, host: ArgumentsHost) {
      if (this.wantsPage(host)) return super.catch(error, host);
      return host.switchToHttp().getResponse().status(418).json({ own: true });
    }
  }
  const { http } = await boot({
    options: { errorPages: 'browser', errorView: 'error' },
    views: { error: '<%= status %> <%= message %>' },
    providers: globally(AllErrors, APP_FILTER),
    controllers: [
      controllerOf({ 'GET /': [() => Promise.reject(new NotFoundException('<gone>'))] }),
    ],
  });
  await http.get('/').set(turboHeaders()).expect(404, '404 &lt;gone&gt;');
  await http.get('/').accept('text/html').expect(404, '404 &lt;gone&gt;');
  await http.get('/').expect(418, { own: true });
});

test("Swagger lists only the app's own routes", async () => {
  const { app } = await boot({ controllers: [controllerOf({ 'GET /own': [() => ''] })] });
  const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  expect(Object.keys(paths)).toEqual(['/own']);
});

test("a returned url steers a redirect, unless it is among a view's locals", async () => {
  const result = () => ({ url: '/returned' });
  const controller = controllerOf({
    'POST /alone': [Redirect('/'), TurboStream({ invalid: { view: 'form' } }), result],
    'POST /locals': [
      Redirect('/'),
      TurboStream({ action: 'update', target: 'a', view: 'form' }),
      result,
    ],
  });
  const { http } = await boot({ views: ERRORS, controllers: [controller] });
  await http.post('/alone').set(turboHeaders()).expect('Location', '/returned');
  await http.post('/locals').accept('text/html').expect('Location', '/');
});
