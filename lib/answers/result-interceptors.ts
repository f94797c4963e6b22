import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import { ApplicationConfig, DiscoveryService, MetadataScanner } from '@nestjs/core';
import { interceptorsOf } from '../express/handler-metadata.js';
import type { Request } from 'express';
import { RequestRecord } from '../express/request-record.js';
import { CONNECTION_ROUTE } from '../express/handshake-callback.js';
import { isSubmission } from '../express/turbo-request.js';
import { NO_CURSOR } from '../log/cursor.js';
import { isRecord } from '../streams/values.js';
import { maySendJson } from './negotiation.js';
import { planOn } from './stream-plan.js';

/** On a handler whose page has proved to listen to a stream. */
const LIVE = 'turbo:live';
const SKIPPABLE = Symbol('turbo steps aside');

type Kind = 'cache' | 'serializer';

/**
 * Skips the app's serializer and cache interceptors where they would do harm. They assume that a
 * handler's result is the response, which is not so on a `@TurboStream` route, and a live page must
 * not be built from cached data. Nest has no way to skip an interceptor, so they are recognized by
 * their class names and wrapped.
 */
@Injectable()
export class ResultInterceptors {
  constructor(
    private readonly config: ApplicationConfig,
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
  ) {}

  install(): void {
    const bound = this.discovery.getControllers().flatMap(({ metatype }) => {
      const prototype = metatype?.prototype as Record<string, object>;
      const handlers = this.scanner.getAllMethodNames(prototype).map((name) => prototype[name]!);
      return [metatype!, ...handlers].flatMap(interceptorsOf);
    });
    const scoped = this.config.getGlobalRequestInterceptors().map(({ metatype }) => metatype);
    for (const each of [...this.config.getGlobalInterceptors(), ...scoped, ...bound]) {
      const interceptor = (typeof each === 'function' ? each.prototype : each) as
        NestInterceptor | undefined;
      const kind = interceptor && 'intercept' in interceptor && kindOf(interceptor);
      if (kind && !(SKIPPABLE in Reflect.get(interceptor, 'intercept')))
        makeSkippable(interceptor, kind);
    }
  }
}

function kindOf(interceptor: object): Kind | undefined {
  for (let type: unknown = interceptor; isRecord(type); type = Object.getPrototypeOf(type)) {
    const name = type.constructor.name;
    if (/Cach(e|ing)Interceptor$/.test(name)) return 'cache';
    if (/Seriali[sz](er|e|ation)Interceptor$/.test(name)) return 'serializer';
  }
  return undefined;
}

function makeSkippable(interceptor: NestInterceptor, kind: Kind): void {
  const original = Reflect.get(interceptor, 'intercept');
  function intercept(
    this: NestInterceptor,
    context: ExecutionContext,
    next: CallHandler,
  ): ReturnType<typeof original> {
    if (context.getType() !== 'http') return original.call(this, context, next);
    const [handler, request] = [context.getHandler(), context.switchToHttp().getRequest<Request>()];
    // What a cache does for other methods, such as forgetting entries, it goes on doing.
    if (kind === 'cache' && isSubmission(request)) return original.call(this, context, next);
    const plan = planOn(handler);
    if (plan && !maySendJson(plan, request)) return next.handle();
    if (kind === 'serializer') return original.call(this, context, next);
    // The module's own route is never answered from a cache.
    if (Reflect.hasOwnMetadata(LIVE, handler) || Reflect.hasMetadata(CONNECTION_ROUTE, handler))
      return next.handle();

    // Until the handler is seen to run, its data may be of any age, and a live page has to refresh.
    const record = RequestRecord.of(request);
    const { cursor } = record;
    record.cursor = NO_CURSOR;
    record.onSource = () => Reflect.defineMetadata(LIVE, true, handler);
    const handle = (): ReturnType<CallHandler['handle']> => {
      record.cursor = cursor;
      return next.handle();
    };
    return original.call(this, context, { handle });
  }
  interceptor.intercept = Object.assign(intercept, { [SKIPPABLE]: true });
}
