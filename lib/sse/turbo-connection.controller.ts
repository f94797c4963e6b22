import { Controller, Get, Req, Res, SetMetadata, type Type, VERSION_NEUTRAL } from '@nestjs/common';
import type { Request, Response } from 'express';
import { CONNECTION_ROUTE, handshakeCallbackOf } from '../express/handshake-callback.js';
import { RequestRecord } from '../express/request-record.js';
import { SseTransport } from './sse-transport.js';

/**
 * The route that every connection passes, on either transport, so that the app's middleware and
 * global guards see them all. Put the app's own `@Public()` on it to let them by.
 */
@Controller()
export class TurboConnectionController {
  /** @internal */
  constructor(private readonly sse: SseTransport) {}

  @Get('sse')
  @SetMetadata(CONNECTION_ROUTE, true)
  async connect(@Req() request: Request, @Res() response: Response): Promise<void> {
    RequestRecord.of(request).isPastGuards = true;
    const onHandshake = handshakeCallbackOf(request);
    if (!onHandshake) return this.sse.serve(request, response);
    await onHandshake(request);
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
  // What `@ApiExcludeController()` writes.
  Reflect.defineMetadata('swagger/apiExcludeController', [true], controller);
}
