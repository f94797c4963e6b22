import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  type ArgumentsHost,
  Body,
  type CanActivate,
  Catch,
  ClassSerializerInterceptor,
  Controller,
  type ExecutionContext,
  Get,
  Inject,
  Post,
  Redirect,
  Render,
  Req,
  SetMetadata,
  UnauthorizedException,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import { AuthGuard } from '@nestjs/passport';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ThrottlerGuard, ThrottlerModule } from '@nestjs/throttler';
import { TypeOrmModule } from '@nestjs/typeorm';
import { MinLength } from 'class-validator';
import cookieParser from 'cookie-parser';
import { doubleCsrf } from 'csrf-csrf';
import session from 'express-session';
import helmet from 'helmet';
import { setFlash, TurboExceptionFilter, TurboStream } from 'nestjs-hotwire';
import { Broadcasts, TurboTypeOrmModule } from 'nestjs-hotwire/typeorm';
import passport from 'passport';
import { Strategy } from 'passport-local';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { expect, test } from 'vitest';
import { boot, LAYOUT } from '../support/app.js';
import { openTab, see, seeConnected, seeCount, useBrowser } from '../support/browser.js';

const open = useBrowser();
const Public = () => SetMetadata('public', true);

@Entity()
@Broadcasts({ to: 'notes', view: 'note', target: 'notes' })
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') text!: string;
}

class NoteDto {
  @MinLength(3, { message: 'Too short' }) text!: string;
}

class SignedIn implements CanActivate {
  canActivate(context: ExecutionContext) {
    if (
      Reflect.getMetadata('public', context.getHandler()) ||
      context.switchToHttp().getRequest().user
    )
      return true;
    throw new UnauthorizedException();
  }
}

@Catch()
class AllErrors extends TurboExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost) {
    if (!(error instanceof UnauthorizedException) || !this.wantsPage(host))
      return super.catch(error, host);
    return host.switchToHttp().getResponse().redirect('/login');
  }
}

@Controller()
class Site {
  constructor(@Inject(DataSource) private readonly source: DataSource) {}

  @Public() @Get('login') @Render('login') form() {}

  @Public()
  @Post('login')
  @UseGuards(AuthGuard('local'))
  @Redirect('/')
  async login(@Req() request: any) {
    await new Promise((done) => request.logIn(request.user, done));
  }

  @Post('logout')
  @Redirect('/login')
  async logout(@Req() request: any) {
    await new Promise((done) => request.logOut(done));
  }

  @Get()
  @Render('index')
  async index() {
    return { notes: await this.source.manager.find(Note) };
  }

  @Post()
  @Redirect('/')
  @TurboStream({ invalid: { view: 'form', target: 'new' } })
  async create(@Body() dto: NoteDto, @Req() request: any) {
    await this.source.manager.save(Note, dto);
    setFlash(request.res, 'Saved.');
  }

  @Post('delete')
  @Redirect('/')
  async remove(@Body('id') id: string) {
    await this.source.manager.remove(await this.source.manager.findBy(Note, { id: Number(id) }));
  }
}

const form = (action: string, fields: string, options = '') =>
  `<% const form = turboForm({}, { action: '${action}', ${options} }) %><%- form.open() + ${fields} %><button>${action}</button></form>`;

test('login, forms, live updates and logout work beside all the usual neighbours', async () => {
  const csrf = doubleCsrf({
    getSecret: () => 'secret',
    getSessionIdentifier: (request) => request.session.id,
    cookieName: 'csrf',
    cookieOptions: { secure: false },
    getCsrfTokenFromRequest: (request) => request.headers['x-csrf-token'] ?? request.body?._csrf,
  });
  passport.use(new Strategy((name: string, _password: string, done: any) => done(null, { name })));
  passport.serializeUser((user: object, done: any) => done(null, user));
  passport.deserializeUser((user: object, done: any) => done(null, user));
  const { url, logs, http } = await boot({
    options: {
      layout: 'layout',
      errorPages: 'browser',
      forms: { csrf: { token: (request) => csrf.generateCsrfToken(request, request.res!) } },
    },
    views: {
      layout: LAYOUT.replace('<body>', '<body><%- turboFlash() %>'),
      login: form('/login', "form.input('username') + form.input('password')"),
      form: form('/', "form.input('text') + form.errors('text')", "id: 'new', validate: true"),
      note: `<li id="<%= domId('note', note.id) %>"><b><%= note.text %></b>${form('/delete', "form.input('id', { type: 'hidden', value: note.id })")}</li>`,
      index: `<%- turboStreamFrom('notes') + include('form') %>${form('/logout', "''")}
        <ul id="notes"><% for (const note of notes) { %><%- include('note', { note }) %><% } %></ul>`,
    },
    imports: [
      CacheModule.register({ ttl: 60_000 }),
      ThrottlerModule.forRoot([{ ttl: 60_000, limit: 50 }]),
      TypeOrmModule.forRoot({ type: 'sqljs', entities: [Note], synchronize: true }),
      TurboTypeOrmModule,
    ],
    controllers: [Site],
    providers: [
      ...[ThrottlerGuard, SignedIn].map((useClass) => ({ provide: APP_GUARD, useClass })),
      ...[ClassSerializerInterceptor, CacheInterceptor].map((useClass) => ({
        provide: APP_INTERCEPTOR,
        useClass,
      })),
      { provide: APP_FILTER, useClass: AllErrors },
    ],
    main(app) {
      app.use(
        helmet(),
        cookieParser(),
        session({ secret: 's', resave: false, saveUninitialized: true }),
      );
      app.useBodyParser('urlencoded', { extended: true });
      app.use(passport.session(), csrf.doubleCsrfProtection);
      app.useGlobalPipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true }));
      SwaggerModule.setup(
        'api',
        app,
        SwaggerModule.createDocument(app, new DocumentBuilder().build()),
      );
    },
  });
  const signIn = async (name: string) => {
    const page = await open(url);
    await page.fill('[name=username]', name);
    await page.fill('[name=password]', 'x');
    await page.click('button');
    await seeConnected(page);
    return page;
  };
  const [ann, bob] = [await signIn('ann'), await signIn('bob')];

  await ann.fill('#new_text', 'x');
  await ann.press('#new_text', 'Enter');
  await see(ann, '.field-errors', ['Too short']);
  await ann.fill('#new_text', 'Hello');
  await ann.press('#new_text', 'Tab');
  await see(ann, '.field-errors', ['']);
  await ann.click('#new button');
  await see(ann, '.flash, b', ['Saved.', 'Hello']);
  await see(bob, '.flash, b', ['Hello']);
  // A form that came in a broadcast, sent with the reader's own token.
  await bob.click('li button');
  for (const page of [ann, bob]) await seeCount(page, 'li', 0);

  const tab = await openTab(ann, url);
  await seeConnected(tab);
  await tab.getByText('/logout').click();
  await seeCount(tab, '[name=username]', 1);
  await seeCount(ann, '[refused=denied]', 1);
  expect(logs).toEqual([]);
  await http.post('/login').type('form').send({ username: 'eve', password: 'x' }).expect(403);
});
