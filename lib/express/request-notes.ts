import type { Request } from 'express';
import { requestIdOf } from '../broadcast/request-id.js';
import { STREAM_MIME_TYPE } from '../config/settings.js';
import { CURSOR } from '../log/cursor.js';
import type { RenderContext } from '../views/view-helpers.js';

export const FOLLOWS_FORM = Symbol('turbo follows form');
export const ANSWERED = Symbol('turbo answered');
export const ON_SOURCE = Symbol('turbo on source');
/** The Express setting that holds the `mimeType` option, for code that cannot inject it. */
export const MIME_TYPE_SETTING = 'turbo mime type';

/** What the module's middleware notes on a request before anything else sees it. */
export interface NotedRequest extends Request {
  [CURSOR]?: string;
  /** The log's cursor when the handler returned. */
  [ANSWERED]?: string;
  [ON_SOURCE]?: () => void;
  [FOLLOWS_FORM]?: boolean;
}

export function mimeTypeOf(request: Request): string {
  return (request.app?.get(MIME_TYPE_SETTING) as string | undefined) ?? STREAM_MIME_TYPE;
}

/** What a view that answers this request can see. */
export function contextOf(request: NotedRequest): RenderContext {
  return {
    request,
    locals: request.res?.locals,
    cursor: request[CURSOR],
    requestId: requestIdOf(request),
    onSource: request[ON_SOURCE],
  };
}
