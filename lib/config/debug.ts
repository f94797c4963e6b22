import createDebug from 'debug';

/**
 * Turned on by `DEBUG=turbo:*`. Print a client's text with `%j`, and never a token, a cookie or a
 * query string, which may hold one.
 */
export const debug: Record<
  'http' | 'server' | 'client' | 'connections',
  (format: string, ...values: unknown[]) => void
> = {
  http: createDebug('turbo:http'),
  server: createDebug('turbo:server'),
  client: createDebug('turbo:client'),
  connections: createDebug('turbo:connections'),
};
