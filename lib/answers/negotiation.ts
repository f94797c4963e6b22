import type { Request } from 'express';
import { isText } from '../config/checks.js';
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
  // As in Nest, a result steers the redirect, unless it is a view's locals.
  const steered =
    !hasStreams && redirect && isRecord(result) && isText(result.url) ? result : undefined;
  const url = (steered?.url as string | undefined) ?? redirect?.url;
  if (url)
    return {
      kind: 'redirect',
      url,
      status: Number(steered?.statusCode ?? redirect!.statusCode ?? 303),
    };
  if (!hasStreams) return undefined;
  const { referer } = request.headers;
  if (referer && isBrowserForm(request) && isOwnUrl(referer)) {
    return { kind: 'redirect', url: referer, status: 303 };
  }
  return { kind: 'streams' };
}

/** Whether the answer may be the handler's result itself, as JSON. */
export function maySendJson(plan: StreamPlan, request: Request): boolean {
  const hasStreams = !!(plan.actions ?? plan.view ?? plan.broadcast);
  return takesJson(plan, request) && !(hasStreams && wantsStreams(request));
}

function takesJson({ json }: StreamPlan, request: Request): boolean {
  return !!json && prefersJson(request.headers.accept);
}

function isBrowserForm(request: Request): boolean {
  return (
    isSubmission(request) && (acceptsHtml(request) || !!request.is(['urlencoded', 'multipart']))
  );
}
