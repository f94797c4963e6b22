import * as nest from '@nestjs/common';
import {
  Body,
  Controller,
  Injectable,
  Post,
  Redirect,
  Render,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { Type } from 'class-transformer';
import { IsEmail, IsNotEmpty, IsString, ValidateNested } from 'class-validator';
import { InvalidFormException, TurboStream } from 'nestjs-hotwire';
import { assertStream, turboHeaders } from 'nestjs-hotwire/testing';
import { tap } from 'rxjs';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { boot, type Setup } from '../support/app.js';

class Address {
  @IsNotEmpty({ message: 'Where do you live?' }) city!: string;
}

class Person {
  @IsEmail() email!: string;
  @IsString({ message: 'Tell us your name' }) name!: string;
  @ValidateNested() @Type(() => Address) address!: Address;
}

const schema = z.object({
  email: z.email('Not an address'),
  address: z.object({ city: z.string().min(1, 'Empty: sorry') }),
});

@Injectable()
class Cities {
  all = ['Oslo'];
}

const invalid = { view: 'form', target: 'form' };
let thrown: unknown;

@Controller()
class Forms {
  @Post('dto') @Redirect('/done') @TurboStream({ invalid }) dto(
    @Body(ValidationPipe) _person: Person,
  ) {}
  @Post('grouped')
  @Render('done')
  @TurboStream({ invalid })
  grouped(@Body(new ValidationPipe({ errorFormat: 'grouped' })) _person: Person) {
    return { text: 'done' };
  }
  @Post('parse') @Redirect() @TurboStream({ invalid }) parse(@Body() body: unknown) {
    schema.parse(body);
    return { url: '/there' };
  }
  @Post('inner')
  @UseInterceptors(FileInterceptor('file'))
  @Redirect('/done')
  @TurboStream({ invalid })
  inner(@Body(ValidationPipe) _person: Person) {}
  @Post('outer')
  @Redirect('/done')
  @TurboStream({ invalid })
  @UseInterceptors(FileInterceptor('file'))
  outer(@Body(ValidationPipe) _person: Person) {}
  @Post('thrown')
  @Redirect('/done')
  @TurboStream({
    invalid: { view: 'form', locals: async (_request, inject) => ({ cities: inject(Cities).all }) },
  })
  thrown() {
    throw thrown;
  }
}

const start = (main?: Setup['main']) =>
  boot({
    main,
    controllers: [Forms],
    providers: [Cities],
    options: { layout: 'layout' },
    views: {
      layout: '[<%- body %>]',
      done: '<%= text %>',
      form: '<%= JSON.stringify({ errors, values, cities: locals.cities }) %>',
    },
  });
const BAD = 'email=<b>&address[city]=';
const GOOD = 'email=a@example.com&name=A&address[city]=Oslo';
const DTO_ERRORS = {
  email: ['email must be an email'],
  name: ['Tell us your name'],
  'address.city': ['Where do you live?'],
};
const SCHEMA_ERRORS = { email: ['Not an address'], 'address.city': ['Empty: sorry'] };
const formIn = (response: any) =>
  JSON.parse(assertStream(response, { action: 'replace', target: 'form' }).text);

test.each([
  ['/dto', DTO_ERRORS],
  ['/grouped', DTO_ERRORS],
  ['/parse', SCHEMA_ERRORS],
])('%s shows the form again, with its values and errors by field', async (path, errors) => {
  const { http } = await start();
  const response = await http.post(path).set(turboHeaders()).send(BAD).expect(422);
  expect(formIn(response)).toEqual({ errors, values: { email: '<b>', address: { city: '' } } });
});

test.each(['/inner', '/outer'])('%s takes a multipart form', async (path) => {
  const { http } = await start();
  const request = http.post(path).set(turboHeaders()).field({ email: 'x', 'address[city]': '' });
  const response = await request.attach('file', Buffer.from('x'), 'x.txt').expect(422);
  expect(formIn(response)).toMatchObject({ errors: DTO_ERRORS, values: { email: 'x' } });
});

test('a browser without Turbo gets the form as a page, and an API client what Nest sends', async () => {
  const { http } = await start();
  const page = await http.post('/dto').accept('text/html').send(BAD);
  expect(page).toMatchObject({
    status: 422,
    type: 'text/html',
    text: expect.stringMatching(/^\[.*&lt;b&gt;.*]$/),
  });
  for (const accept of ['*/*', 'application/json']) {
    expect(await http.post('/dto').accept(accept).send(BAD)).toMatchObject({
      status: 400,
      body: { error: 'Bad Request' },
    });
  }
});

test('a valid form gets the redirect or page of its handler', async () => {
  const { http } = await start();
  const post = (path: string) => http.post(path).set(turboHeaders()).send(GOOD);
  expect(await post('/dto')).toMatchObject({ status: 303, headers: { location: '/done' } });
  expect(await post('/parse')).toMatchObject({ status: 303, headers: { location: '/there' } });
  expect((await post('/grouped')).text).toBe('[done]');
});

test.each([
  [
    new InvalidFormException({ name: 'Taken', tags: ['a', 'b'] }),
    { name: ['Taken'], tags: ['a', 'b'] },
  ],
  [new nest.ConflictException('name is taken'), { name: ['name is taken'] }],
  [new nest.UnprocessableEntityException('Name already used'), { name: ['Name already used'] }],
  [new nest.BadRequestException(['Sorry: we are closed']), { base: ['Sorry: we are closed'] }],
  [
    new nest.BadRequestException(['__proto__: bad', 'a.each value in tags must be x']),
    JSON.parse('{"__proto__":["bad"],"a.tags":["a.each value in tags must be x"]}'),
  ],
])(
  "the handler's own error is shown, on a page that loads more locals (%#)",
  async (error, errors) => {
    const { http } = await start();
    thrown = error;
    const { text } = await http.post('/thrown').set(turboHeaders()).send('name=A').expect(422);
    expect(JSON.parse(text.replaceAll('&#34;', '"'))).toEqual([
      { errors, values: { name: 'A' }, cities: ['Oslo'] },
    ]);
  },
);

test('another error is no validation failure', async () => {
  const { http } = await start();
  thrown = new nest.ForbiddenException();
  expect((await http.post('/thrown').set(turboHeaders())).status).toBe(403);
});

test('an outer interceptor sees a failure, so that it can roll back', async () => {
  const outcomes: string[] = [];
  const observer = { next: () => outcomes.push('commit'), error: () => outcomes.push('rollback') };
  const { http, logs } = await start((app) =>
    app.useGlobalInterceptors({ intercept: (_context, next) => next.handle().pipe(tap(observer)) }),
  );
  await http.post('/parse').set(turboHeaders()).send(BAD).expect(422);
  expect([outcomes, logs]).toEqual([['rollback'], []]);
});
