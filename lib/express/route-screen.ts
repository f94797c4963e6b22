import type { Express, NextFunction, Request, Response } from 'express';
import { withMetadataOf } from './handler-metadata.js';

type Handler = (request: Request, response: Response, next: NextFunction) => unknown;

/** The router's layers, which Express does not document. */
interface Layer {
  handle: Handler & { stack?: Layer[]; [SCREENED]?: true };
  route?: { stack: Layer[] };
}

const SCREENED = Symbol('turbo screened');

/**
 * Puts `stops` in front of every route's handlers, except those with the metadata `exempt`. Nest copies
 * a handler's metadata to its route. Its middleware is also in routes: those from `before` to the first
 * controller, which are left alone.
 */
export function screenRoutes(
  app: Express,
  before: unknown,
  exempt: string,
  stops: (request: Request, response: Response) => boolean,
): void {
  const screen = (layers: Layer[]): void => {
    let isMiddleware = false;
    for (const { handle, route } of layers) {
      if (handle === before) isMiddleware = true;
      if (route?.stack.some((each) => Reflect.hasMetadata('method', each.handle)))
        isMiddleware = false;
      if (handle.stack) screen(handle.stack);
      for (const layer of isMiddleware ? [] : (route?.stack ?? [])) {
        const own = layer.handle;
        if (own[SCREENED] || own.length > 3 || Reflect.hasMetadata(exempt, own)) continue;
        const screened: Handler = (request, response, next) =>
          stops(request, response) || own(request, response, next);
        layer.handle = Object.assign(withMetadataOf(own, screened), { [SCREENED]: true as const });
      }
    }
  };
  screen((app.router as unknown as { stack: Layer[] }).stack);
}
