import type { Request } from 'express';

/** The metadata of the handler that every connection passes. */
export const CONNECTION_ROUTE = 'turbo:connection';

/** What to do with a request that stands in for a WebSocket, once it has reached that handler. */
export type StandIn = (request: Request) => Promise<void>;

/** It travels on the request's socket in memory, where no client can put one. */
export function standInOf({ socket }: Request): StandIn | undefined {
  return (socket as { standIn?: StandIn }).standIn;
}
