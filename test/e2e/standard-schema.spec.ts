import { Body, Controller, Post, StandardSchemaValidationPipe } from '@nestjs/common';
import { TurboStream } from 'nestjs-hotwire';
import { assertStream, turboHeaders } from 'nestjs-hotwire/testing';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { boot } from '../support/app.js';

const schema = z.object({
  Name: z.string().min(2, 'Too short'),
  tags: z.array(z.object({ id: z.string().min(1, 'Empty: sorry') })),
});

@Controller()
class Forms {
  @Post()
  @TurboStream({ action: 'remove', target: 'x', invalid: { view: 'form', target: 'form' } })
  create(@Body({ schema }) _body: unknown) {}
}

test("Nest 12's Standard Schema pipe gives errors by field", async () => {
  const { http } = await boot({
    controllers: [Forms],
    views: { form: '<%= JSON.stringify(errors) %>' },
    main: (app) => app.useGlobalPipes(new StandardSchemaValidationPipe()),
  });
  const response = await http.post('/').set(turboHeaders()).send('Name=a&tags[0][id]=').expect(422);
  expect(JSON.parse(assertStream(response).text)).toEqual({
    Name: ['Too short'],
    'tags.0.id': ['Empty: sorry'],
  });
});
