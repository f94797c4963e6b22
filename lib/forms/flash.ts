import type { Request, Response } from 'express';
import { cookieOf, setCookie } from '../express/cookies.js';
import { RequestRecord } from '../express/request-record.js';
import { frameOf, isPrefetch } from '../express/turbo-request.js';
import { escapeHtml, openTag } from '../streams/markup.js';
import { describe } from '../streams/values.js';

interface Flash {
  readonly message: string;
  readonly kind: string;
}

const COOKIE = 'turbo_flash';
const SECONDS = 60;
/**
 * The limit for the messages as JSON. A browser silently drops a cookie of more than 4,096 bytes.
 */
const MAX_BYTES = 2800;
const WAITING = Symbol('turbo flash');

/** The messages that no page has shown yet, and whether this request's page shows them. */
type Flashing = Request & { [WAITING]?: { messages: Flash[]; isShown: boolean } };

/**
 * Leaves a message for the next page that calls `turboFlash()`, also across a redirect. It travels in a
 * cookie, so it needs no session, and one too long for that is cut.
 *
 * @example
 * setFlash(res, 'Saved.');
 * setFlash(res, 'The card was declined.', 'alert');
 */
export function setFlash(response: Response, message: string, kind = 'notice'): void {
  if (!response?.req || typeof message !== 'string' || typeof kind !== 'string') {
    throw new TypeError(
      `setFlash takes (res, message, kind), but got ${[response, message, kind].map(describe).join(', ')}. ` +
        'Get the response with @Res({ passthrough: true }).',
    );
  }
  waitingFor(response.req).messages.push({ message, kind });
}

/** `<div id="turbo_flash"><p class="flash flash-notice" role="status">Saved.</p></div>`, or nothing. */
export function flashFor(request: Request | undefined): string {
  if (!request?.res || request.res.headersSent) return '';
  // A prefetch may never be shown, a frame has no place for it, and nobody asked for a refresh.
  const { headers } = request;
  if (isPrefetch(request) || frameOf(request) || headers['turbo-refresh']) return '';
  if (!(request as Flashing)[WAITING] && cookieOf(request, COOKIE) === undefined) return '';
  const waiting = waitingFor(request);
  waiting.isShown = true;
  const messages = waiting.messages.map(({ message, kind }) => {
    const role = kind === 'alert' || kind === 'error' ? 'alert' : 'status';
    return `${openTag('p', { class: `flash flash-${kind}`, role })}${escapeHtml(message)}</p>`;
  });
  return messages[0] ? `<div id="turbo_flash" data-turbo-temporary>${messages.join('')}</div>` : '';
}

function waitingFor(request: Flashing): NonNullable<Flashing[typeof WAITING]> {
  if (request[WAITING]) return request[WAITING];
  const carried = cookieOf(request, COOKIE);
  const waiting = { messages: parse(carried), isShown: false };
  const response = request.res!;
  request[WAITING] = waiting;
  RequestRecord.of(request).beforeHead(() => {
    if (!waiting.isShown) setCookie(response, COOKIE, fitted(waiting.messages), SECONDS);
    else if (carried !== undefined) setCookie(response, COOKIE, '', 0);
  });
  return waiting;
}

function parse(json = '[]'): Flash[] {
  try {
    const all = JSON.parse(json) as Flash[];
    return all.filter(
      ({ message, kind }) => typeof message === 'string' && typeof kind === 'string',
    );
  } catch {
    return []; // Anyone can write their own cookies.
  }
}

/** The newest message matters most, and is cut only if it alone is too long. */
function fitted(messages: Flash[]): string {
  const json = JSON.stringify(messages);
  if (Buffer.byteLength(json) <= MAX_BYTES) return json;
  if (messages.length > 1) return fitted(messages.slice(1));
  const { message, kind } = messages[0]!;
  const characters = Array.from(message).slice(0, MAX_BYTES);
  return fitted([
    {
      message: `${characters.slice(0, Math.floor(characters.length * 0.9) - 1).join('')}…`,
      kind: kind.slice(0, 100),
    },
  ]);
}
