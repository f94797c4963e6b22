import type { IncomingMessage } from 'node:http';
import type { Request } from 'express';
import { requestIdOf } from '../broadcast/request-id.js';
import { STREAM_MIME_TYPE } from '../config/settings.js';
import type { RenderContext } from '../views/view-helpers.js';
import { quality } from './accept.js';
import { RequestRecord } from './request-record.js';

/** The Express setting that holds the `mimeType` option, for code that cannot inject it. */
export const MIME_TYPE_SETTING = 'turbo mime type';

export function mimeTypeOf(request: Request): string {
  return (request.app?.get(MIME_TYPE_SETTING) as string | undefined) ?? STREAM_MIME_TYPE;
}

/** What a view that answers this request can see. */
export function contextOf(request: Request): RenderContext {
  const { cursor, onSource } = RequestRecord.of(request);
  return {
    request,
    locals: request.res?.locals,
    cursor,
    requestId: requestIdOf(request),
    onSource,
  };
}

export function acceptsStreams(request: Request): boolean {
  return quality(request.headers.accept, mimeTypeOf(request)) > 0;
}

/** Turbo keeps the form's `Accept` on the GET that follows a redirect, but that GET wants a page. */
export function wantsStreams(request: Request): boolean {
  return !RequestRecord.of(request).followsForm && acceptsStreams(request);
}

export function acceptsHtml(request: Request): boolean {
  return quality(request.headers.accept, 'text/html') > 0;
}

export function isFromTurbo(request: Request): boolean {
  return !!request.headers['x-turbo-request-id'] || !!frameOf(request) || acceptsStreams(request);
}

export function isSubmission({ method }: IncomingMessage): boolean {
  return method !== 'GET' && method !== 'HEAD';
}

/** A browser repeats a PUT, PATCH or DELETE at the new URL after a 302, but not after a 303. */
export function needsSeeOther(request: Request): boolean {
  return isSubmission(request) && isFromTurbo(request);
}

export function frameOf(request: Request): string | undefined {
  return (request.headers['turbo-frame'] as string | undefined) || undefined;
}

/** The client has made the request by itself: to refresh a page that no person is waiting for, or to connect. */
export function isRefresh({ method, headers }: IncomingMessage): boolean {
  const isUnasked = !!headers['turbo-refresh'] && !headers['turbo-awaited'];
  return method === 'GET' && (isUnasked || headers.accept === 'text/event-stream');
}

export function isPrefetch({ headers }: Request): boolean {
  return /prefetch/i.test(String(headers['x-sec-purpose'] ?? headers['sec-purpose'] ?? ''));
}

/** On a route with `invalid`, the request asks only whether its form is valid. */
export function isValidation(request: IncomingMessage): boolean {
  if (RequestRecord.find(request)?.isConverted) return true;
  return request.headers?.['turbo-validate'] !== undefined && isSubmission(request);
}

export function isNative(request: Pick<Request, 'headers'>): boolean {
  return /(Turbo|Hotwire) Native/.test(request.headers['user-agent'] ?? '');
}
