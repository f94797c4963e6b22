import { Render } from '@nestjs/common';
import type { Observable } from 'rxjs';
import type { Given, ViewFunction } from '../streams/view.js';

/** A decorator for a handler that returns what a view needs. */
export type ChecksLocals<Needs> = (
  target: object,
  key: string | symbol,
  descriptor: {
    value?: (
      ...values: never[]
    ) => Returns<{} extends Given<Needs> ? Given<Needs> | void : Given<Needs>>;
  },
) => void;

type Returns<Value> = Value | Promise<Value> | Observable<Value>;

/**
 * Nest's `@Render` for a view that is a function. The handler's result is checked against its parameter.
 *
 * @example
 * TurboRender(TasksPage)
 */
export function TurboRender<Needs>(view: ViewFunction<Needs>): ChecksLocals<Needs> {
  // Nest only hands it on to `res.render`.
  return Render(view as unknown as string) as ChecksLocals<Needs>;
}
