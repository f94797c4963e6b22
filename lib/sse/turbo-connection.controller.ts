import { Controller, Get, Req, Res, type Type, VERSION_NEUTRAL } from '@nestjs/common';
import type { Request, Response } from 'express';
import { SseTransport } from './sse-transport.js';

/**
 * What to do with a request that stands in for a WebSocket, by the in-memory socket that it came
 * on. No client can put a socket in here.
 */
export const standIns = new WeakMap<object, (request: Request) => Promise<void>>();

/**
 * The route that every connection passes, on either transport, so that the app's middleware and
 * global guards see them all. Put the app's own `@Public()` on it to let them by.
 */
@Controller()
export class TurboConnectionController {
  constructor(private readonly sse: SseTransport) {}

  @Get('sse')
  async connect(@Req() request: Request, @Res() response: Response): Promise<void> {
    const standIn = standIns.get(request.socket);
    if (!standIn) return this.sse.serve(request, response);
    await standIn(request);
    response.status(204).end();
  }
}

/** A controller's path is metadata on its class, so each module gets a class of its own. */
export function connectionController(): Type {
  const { name } = TurboConnectionController;
  return Object.defineProperty(class extends TurboConnectionController {}, 'name', { value: name });
}

export function mount(controller: Type, path: string): void {
  Controller({ path, version: VERSION_NEUTRAL })(controller);
}
