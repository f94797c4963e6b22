import { Injectable, type NestInterceptor, UseInterceptors } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import type { Request } from 'express';
import { map } from 'rxjs';
import { isRecord } from '../streams/values.js';
import { redirectOf } from './handler-metadata.js';
import { STREAM_PLAN } from './stream-plan.js';
import { isFromTurbo, isSubmission } from './turbo-request.js';

const BOUND = 'turbo:see-other';

/** A browser repeats a PUT, PATCH or DELETE at the new URL after a 302, but not after a 303. */
export function needsSeeOther(request: Request): boolean {
  return isSubmission(request) && isFromTurbo(request);
}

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

/**
 * Makes a `@Redirect` without a status answer Turbo's forms with 303. By the time Nest calls
 * `res.redirect`, its default 302 looks like a chosen one, so this needs an interceptor; a global
 * one would slow every route. `@TurboStream` sees to its own redirects.
 */
@Injectable()
export class DefaultRedirects {
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
  ) {}

  /** Must run before Nest builds the routes. */
  install(): void {
    for (const { metatype } of this.discovery.getControllers()) {
      const prototype = metatype?.prototype as Record<string, object>;
      for (const name of this.scanner.getAllMethodNames(prototype)) {
        const handler = prototype[name]!;
        const redirect = redirectOf(handler);
        if (!redirect || redirect.statusCode) continue;
        if ([BOUND, STREAM_PLAN].some((key) => Reflect.hasMetadata(key, handler))) continue;
        Reflect.defineMetadata(BOUND, true, handler);
        UseInterceptors(seeOther)(prototype, name, { value: handler });
      }
    }
  }
}
