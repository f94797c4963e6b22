import { Body, Next, Redirect, Render, Res } from '@nestjs/common';
import { expect, test } from 'vitest';
import { metadataOf } from './handler-metadata.js';

class Dto {}

class Handlers {
  @Render('view')
  @Redirect('/to', 307)
  all(@Res({ passthrough: true }) _response: unknown, @Body() _body: Dto) {}
  res(@Res() _response: unknown) {}
  next(@Next() _next: unknown) {}
}

const read = (name: keyof Handlers) =>
  metadataOf({ getClass: () => Handlers as any, getHandler: () => Handlers.prototype[name] });

test("Nest's decorators still write what we read", () => {
  expect(read('all')).toEqual({
    render: 'view',
    redirect: { url: '/to', statusCode: 307 },
    ownsResponse: false,
    mode: 'render',
    bodyType: Dto,
  });
  expect([read('res').ownsResponse, read('next').ownsResponse]).toEqual([true, true]);
});
