import { type CanActivate, type ExecutionContext, UseGuards } from '@nestjs/common';
import type { Request } from 'express';
import { check } from '../config/checks.js';
import { EVERY } from './live-options.js';
import { LiveRequests } from './live-requests.js';
import type { LiveRoute } from './request-flows.js';

/** The Express setting under which the app's `LiveRequests` is found. */
export const LIVE_SETTING = 'turbo live requests';

export interface TurboLiveOptions {
  /** The least time between two fetches of a page, in milliseconds. Default: 1,000. */
  throttle?: number;
  /** Also refreshes the page after this many milliseconds, for what depends on the clock. 0 is never. */
  every?: number;
}

/**
 * Keeps the pages of a handler, or of a controller's handlers, in sync with the database. When a
 * commit changes what the request has read, the page fetches itself again.
 *
 * @example
 * \@Get()
 * \@Render('tickets/index')
 * \@TurboLive()
 * async index() {
 *   return { tickets: await this.tickets.open() };
 * }
 */
export function TurboLive(options: TurboLiveOptions = {}): MethodDecorator & ClassDecorator {
  check('@TurboLive', options, {
    every: EVERY,
    throttle: [
      'a number of milliseconds',
      (value) => Number.isFinite(value) && (value as number) >= 0,
    ],
  });
  const { throttle = 1000, every } = options;
  const routes = new WeakMap<LiveRequests, Map<object, LiveRoute>>();
  // This guard allows every request. It is a guard because that costs less per request than an
  // interceptor.
  const guard: CanActivate = {
    canActivate(context: ExecutionContext): boolean | Promise<boolean> {
      if (context.getType() !== 'http') return true;
      const request = context.switchToHttp().getRequest<Request>();
      const requests: unknown = request.app.get(LIVE_SETTING);
      if (!(requests instanceof LiveRequests))
        throw new Error(
          '@TurboLive needs TurboPostgresModule.forRoot() among the imports of the app.',
        );
      const handler = context.getHandler();
      const known = routes.get(requests) ?? new Map<object, LiveRoute>();
      const route =
        known.get(handler) ??
        requests.routeFor(
          `${context.getClass().name}.${handler.name}`,
          (request.route as { path: string }).path,
          throttle,
          every,
        );
      routes.set(requests, known.set(handler, route));
      return requests.attach(request, route)?.then(() => true) ?? true;
    },
  };
  return UseGuards(guard);
}
