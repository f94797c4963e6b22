import { Injectable } from '@nestjs/common';
import type { Request } from 'express';

/** The metadata of the handler that every connection passes. */
export const CONNECTION_ROUTE = 'turbo:connection';

export type StandIn = (request: Request) => Promise<void>;

/**
 * What to do with a request that stands in for a WebSocket, by the in-memory socket that it came
 * on. No client can put a socket in here.
 */
@Injectable()
export class StandIns {
  private readonly bySocket = new WeakMap<object, StandIn>();

  expect(socket: object, standIn: StandIn): void {
    this.bySocket.set(socket, standIn);
  }

  of(request: Request): StandIn | undefined {
    return this.bySocket.get(request.socket);
  }
}
