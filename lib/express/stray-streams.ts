import { Logger } from '@nestjs/common';
import type { Response } from 'express';
import { TurboBuilder } from '../streams/turbo-builder.js';

/** For development: a builder that goes out as JSON is a form that silently does nothing. */
export function warnOfStrayStreams(prototype: Response): void {
  const json = Reflect.get(prototype, 'json') as (body: unknown) => Response;
  prototype.json = function (this: Response, body: unknown): Response {
    if (body instanceof TurboBuilder) {
      const route = `${this.req.method} ${(this.req.route as { path?: string } | undefined)?.path ?? ''}`;
      new Logger('TurboStream').warn(
        `${route} sends streams as JSON. Put @TurboStream() on its handler.`,
      );
    }
    return json.call(this, body);
  };
}
