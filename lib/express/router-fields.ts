import type { Request } from 'express';

/**
 * For a request that Express has yet to see. Once Express has changed its prototype, each new property
 * gives it a shape of its own, which V8 has to learn again. The router is about to set these four, and
 * having them in place saves about as much as the module's middleware costs.
 */
export function reserveRouterFields(request: Partial<Request>): void {
  request.next = request.baseUrl = request.originalUrl = request.params = undefined;
}
