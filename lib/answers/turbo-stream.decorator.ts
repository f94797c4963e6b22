import { SetMetadata, UseInterceptors } from '@nestjs/common';
import type { ChecksLocals } from '../pages/turbo-render.decorator.js';
import type { Attributes } from '../streams/markup.js';
import { StreamElement } from '../streams/stream-element.js';
import type { Unchecked, View, ViewFunction } from '../streams/view.js';
import { planOf, STREAM_PLAN } from './stream-plan.js';
import { TurboStreamInterceptor } from './turbo-stream.interceptor.js';
import type { TurboStreamAction, TurboStreamOptions } from './turbo-stream.options.js';

type Entry<Result, Name extends string, Shown> = TurboStreamAction<Result, Name, Shown> &
  TurboStreamOptions<Result>;

// A decorator cannot see its method's type, so an unannotated `result` has to be left open.
interface TurboStreamConstructor {
  /**
   * The handler returns locals for the view of one action, or of each in a list.
   *
   * @example
   * TurboStream({ action: 'append', target: 'messages', view: 'messages/_message' })
   */
  <Result = Unchecked, const Name extends string = string>(
    actions: Entry<Result, Name, string> | readonly Entry<Result, Name, string>[],
    options?: TurboStreamOptions<Result>,
  ): MethodDecorator;
  /** The handler returns locals for a view that writes stream elements with the `turbo` helper. */
  <Result = Unchecked>(view: string, options?: TurboStreamOptions<Result>): MethodDecorator;
  /** With views that are functions, the handler's result is checked against what they need. */
  <Needs, const Name extends string = string>(
    actions:
      | ViewFunction<Needs>
      | Entry<Unchecked, Name, ViewFunction<Needs>>
      | readonly Entry<Unchecked, Name, View<Needs>>[],
    options?: TurboStreamOptions<Unchecked>,
  ): ChecksLocals<Needs>;
  /** The handler returns a builder, an element, a `{ stream, view, locals }` spec, or a list of these. */
  <Result = Unchecked>(
    options?: TurboStreamOptions<Result> & { view?: string; action?: undefined },
  ): MethodDecorator;
  /** One `<turbo-stream>` element around trusted HTML. */
  new (attributes: Attributes, html?: string): StreamElement;
  readonly prototype: StreamElement;
}

export type TurboStream = StreamElement;

/** Called, it is the decorator that answers with streams. With `new`, it is the element class. */
export const TurboStream = function TurboStream(first?: unknown, second?: unknown): unknown {
  if (new.target) return Reflect.construct(StreamElement, [first, second], new.target);
  const decorate: MethodDecorator = (target, key, descriptor) => {
    if (!descriptor) throw new TypeError('@TurboStream goes on a handler, not on a class.');
    const plan = planOf(`${target.constructor.name}.${String(key)}`, first, second);
    SetMetadata(STREAM_PLAN, plan)(target, key, descriptor);
    UseInterceptors(TurboStreamInterceptor)(target, key, descriptor);
  };
  return decorate;
} as TurboStreamConstructor;

Object.defineProperty(TurboStream, 'prototype', { value: StreamElement.prototype });
