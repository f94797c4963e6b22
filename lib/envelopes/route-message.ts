import type { OutgoingHttpHeaders } from 'node:http';
import type { TurboSettings } from '../config/settings.js';
import type { Visitor } from '../express/visitor.js';
import type { RouteMessage } from './envelope.js';
import type { Reply } from './reply.js';
import { readAnswer } from './route-answer.js';
import { allowedRoute } from './route-path.js';

/** Runs the app's real HTTP route for a client. */
export function runRoute(
  { method, route, body, headers: given }: RouteMessage,
  visitor: Visitor,
  { websocket, limits }: TurboSettings,
): Promise<Reply> {
  const path = allowedRoute(route, websocket?.routes);
  const json = body === undefined || body === null ? undefined : JSON.stringify(body);
  const headers: OutgoingHttpHeaders = { ...given };
  if (json) {
    headers['content-type'] = 'application/json';
    headers['content-length'] = Buffer.byteLength(json);
  }
  return visitor.fetch(
    { method: method.toUpperCase(), path, headers },
    (response) => readAnswer(response, limits.responseBytes),
    { body: json },
  );
}
