import type { Request } from 'express';
import { prefersJson } from '../express/accept.js';
import type { HandlerMetadata } from '../express/handler-metadata.js';
import {
  acceptsHtml,
  acceptsStreams,
  isSubmission,
  wantsStreams,
} from '../express/turbo-request.js';
import { isRecord } from '../streams/values.js';
import type { StreamPlan } from './stream-plan.js';

export type Answer =
  | { readonly kind: 'streams' | 'json' | 'page' }
  | { readonly kind: 'redirect'; readonly url: string; readonly status: number };

export interface Offer {
  readonly plan: StreamPlan;
  readonly metadata: HandlerMetadata;
  readonly hasStreams: boolean;
  /** Where a `turbo.redirect` among the streams leads. */
  readonly redirectUrl?: string;
  readonly result: unknown;
}

export function isNotAcceptable(plan: StreamPlan, request: Request): boolean {
  return !!plan.onlyFormat && !acceptsStreams(request) && !takesJson(plan, request);
}

/** The first answer that fits. `undefined` leaves a handler without streams to Nest. */
export function negotiate(
  { plan, metadata: { render, redirect }, hasStreams, redirectUrl, result }: Offer,
  request: Request,
  isOwnUrl: (url: string) => boolean,
): Answer | undefined {
  if (hasStreams && wantsStreams(request)) return { kind: 'streams' };
  if (takesJson(plan, request)) return { kind: 'json' };
  if (redirectUrl) return { kind: 'redirect', url: redirectUrl, status: 303 };
  if (render) return { kind: 'page' };
  if (redirect?.url)
    return { kind: 'redirect', url: redirect.url, status: redirect.statusCode ?? 303 };
  if (!hasStreams) {
    // Only a bare `@Redirect()` on a handler without locals takes its URL from the result.
    if (!redirect || !isRecord(result) || typeof result.url !== 'string') return undefined;
    return {
      kind: 'redirect',
      url: result.url,
      status: Number(result.statusCode ?? redirect.statusCode ?? 303),
    };
  }
  const { referer } = request.headers;
  if (referer && isBrowserForm(request) && isOwnUrl(referer)) {
    return { kind: 'redirect', url: referer, status: 303 };
  }
  return { kind: 'streams' };
}

function takesJson({ json }: StreamPlan, request: Request): boolean {
  return !!json && prefersJson(request.headers.accept);
}

function isBrowserForm(request: Request): boolean {
  return (
    isSubmission(request) && (acceptsHtml(request) || !!request.is(['urlencoded', 'multipart']))
  );
}
