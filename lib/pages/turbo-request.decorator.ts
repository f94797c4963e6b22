import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Request } from 'express';
import { requestIdOf } from '../broadcast/request-id.js';
import {
  frameOf,
  isNative,
  isPrefetch,
  isRefresh,
  wantsStreams,
} from '../express/turbo-request.js';

export interface TurboRequestInfo {
  /** The request asks for streams. */
  stream: boolean;
  /** The id of the frame that asks. */
  frame: string | undefined;
  /** A link was hovered, and may never be followed. */
  prefetch: boolean;
  /** From a Hotwire Native app. */
  native: boolean;
  /** No person has made the request: the client refreshes its page, or connects. */
  refresh: boolean;
  requestId: string | undefined;
}

/** A handler that reads these answers differently for each, and caches need to know. */
const VARY: Record<keyof TurboRequestInfo, string[]> = {
  stream: ['Accept'],
  frame: ['Turbo-Frame'],
  prefetch: [],
  native: ['User-Agent'],
  refresh: [],
  requestId: [],
};

/** What `@TurboRequest()` gives, for a guard or a middleware. */
export function turboRequestOf(request: Request): TurboRequestInfo {
  const info = {
    stream: wantsStreams(request),
    frame: frameOf(request),
    prefetch: isPrefetch(request),
    native: isNative(request),
    refresh: isRefresh(request),
    requestId: requestIdOf(request),
  };
  // An app that sends or logs the whole object gets no new field for a person's request.
  return Object.defineProperty(info, 'refresh', { enumerable: info.refresh });
}

function read(field: keyof TurboRequestInfo | undefined, context: ExecutionContext): unknown {
  const request = context.switchToHttp().getRequest<Request>();
  for (const name of field ? VARY[field] : Object.values(VARY).flat()) request.res?.vary(name);
  const info = turboRequestOf(request);
  return field ? info[field] : info;
}

/** What Turbo asks for: `@TurboRequest() turbo: TurboRequestInfo`, or one field by its name. */
export const TurboRequest: (field?: keyof TurboRequestInfo) => ParameterDecorator =
  createParamDecorator(read);

/** The id of the frame that asks, if one does: `@TurboFrame() frame?: string`. */
export const TurboFrame = (): ParameterDecorator => TurboRequest('frame');
