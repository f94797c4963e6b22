import { Injectable, type NestInterceptor, UseInterceptors } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { map } from 'rxjs';
import { hideResponseMode, redirectOf } from '../express/handler-metadata.js';
import { needsSeeOther } from '../express/turbo-request.js';
import { isRecord } from '../streams/values.js';
import { STREAM_PLAN, type StreamPlan } from './stream-plan.js';

const BOUND = 'turbo:see-other';

const seeOther: NestInterceptor = {
  intercept(context, next) {
    if (!needsSeeOther(context.switchToHttp().getRequest())) return next.handle();
    return next.handle().pipe(
      map((result: unknown) => {
        if (!isRecord(result)) return { statusCode: 303 };
        return result.statusCode ? result : { ...result, statusCode: 303 };
      }),
    );
  },
};

/** Adjusts the app's handlers. It must run before Nest builds their routes. */
@Injectable()
export class HandlerSetup {
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
  ) {}

  install(): void {
    for (const { metatype } of this.discovery.getControllers()) {
      const prototype = metatype?.prototype as Record<string, object>;
      for (const name of this.scanner.getAllMethodNames(prototype)) {
        const handler = prototype[name]!;
        const plan = Reflect.getMetadata(STREAM_PLAN, handler) as StreamPlan | undefined;
        // JSON must be what the outer interceptors make of the result, such as a serialiser's output.
        if (plan?.json) hideResponseMode(handler);
        if (!plan) bindSeeOther(prototype, name, handler);
      }
    }
  }
}

/**
 * Makes a `@Redirect` without a status answer Turbo's forms with 303. By the time Nest calls
 * `res.redirect`, its default 302 looks like a chosen one, so this needs an interceptor; a global
 * one would slow every route.
 */
function bindSeeOther(prototype: object, name: string, handler: object): void {
  const redirect = redirectOf(handler);
  if (!redirect || redirect.statusCode || Reflect.hasMetadata(BOUND, handler)) return;
  Reflect.defineMetadata(BOUND, true, handler);
  UseInterceptors(seeOther)(prototype, name, { value: handler });
}
