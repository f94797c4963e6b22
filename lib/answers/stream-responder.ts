import { Injectable, Logger } from '@nestjs/common';
import type { Request } from 'express';
import { OriginPolicy } from '../access/origin-policy.js';
import { BROADCAST_WAIT } from '../broadcast/holds.js';
import { requestIdOf } from '../broadcast/request-id.js';
import { StreamSender } from '../broadcast/stream-sender.js';
import { debug } from '../config/debug.js';
import { TurboSettings } from '../config/settings.js';
import { AnswerHeaders } from '../express/answer-headers.js';
import { contextOf } from '../express/turbo-request.js';
import { takeOverResult } from '../express/take-over.js';
import { within } from '../log/within.js';
import { Pages } from '../pages/pages.js';
import { streamName } from '../streams/stream-name.js';
import { isStreams } from '../streams/streams.js';
import { isRecord, listOf } from '../streams/values.js';
import { type Outgoing, Views } from '../views/views.js';
import { type Answer, negotiate } from './negotiation.js';
import { sendStream } from './send-stream.js';
import { resolve, type StreamRoute, streamsOf } from './stream-plan.js';

/** Answers for a `@TurboStream` handler that has returned, and sends its broadcast. */
@Injectable()
export class StreamResponder {
  private readonly logger = new Logger('TurboStream');

  constructor(
    private readonly settings: TurboSettings,
    private readonly views: Views,
    private readonly pages: Pages,
    private readonly sender: StreamSender,
    private readonly origins: OriginPolicy,
    private readonly headers: AnswerHeaders,
  ) {}

  async respond(route: StreamRoute, request: Request, result: unknown): Promise<void> {
    const { label, plan, metadata } = route;
    const response = request.res!;
    this.headers.noteAnswered(request);
    const streams = offersStreams(route, result)
      ? streamsOf(label, plan, result, request)
      : undefined;
    const offer = {
      plan,
      metadata,
      result,
      hasStreams: !!streams,
      redirectUrl: redirectIn(streams),
    };
    const answer = negotiate(offer, request, (url) => this.origins.isOwn(url, request));
    debug.http('%s answers with %s', label, answer?.kind ?? 'its result');

    // First, so that broadcasts keep the order of their handlers, and go out even if this answer fails.
    const broadcast =
      streams &&
      plan.broadcast &&
      this.broadcast(route, request, result, streams, answer?.kind === 'streams');
    if (answer && !response.headersSent) {
      const send = await this.prepare(answer, route, request, result, streams);
      if (send) takeOverResult(response, metadata, send);
    }
    if (broadcast) await within(BROADCAST_WAIT, broadcast);
  }

  /** Renders now, so that an error still reaches the handler's own filters. */
  private async prepare(
    answer: Answer,
    { plan, metadata }: StreamRoute,
    request: Request,
    result: unknown,
    streams: Outgoing = [],
  ): Promise<(() => void) | undefined> {
    const response = request.res!;
    if (answer.kind === 'redirect') return () => response.redirect(answer.status, answer.url);
    if (answer.kind === 'streams') {
      const html = await this.views.render(streams, contextOf(request));
      return () => sendStream(response, html);
    }
    if (answer.kind === 'page') {
      const locals = plan.actions || plan.view || !isStreams(result) ? result : localsIn(result);
      const html = await this.pages.view(response, metadata.render!, locals as object | undefined);
      return () => response.send(html);
    }
    return metadata.mode === 'reply' ? undefined : () => response.json(result);
  }

  private async broadcast(
    { label, plan }: StreamRoute,
    request: Request,
    result: unknown,
    streams: Outgoing,
    skipSender: boolean,
  ): Promise<void> {
    try {
      const parts = listOf(resolve(plan.broadcast!, result, request));
      const name = streamName(parts, this.settings.limits.nameLength);
      await this.sender.send(name, streams, skipSender ? requestIdOf(request) : undefined);
    } catch (error) {
      this.logger.error(`The broadcast of ${label} failed`, (error as Error)?.stack);
    }
  }
}

/** `@TurboStream({ invalid })` also goes on handlers that only render, redirect or use `@Res()`. */
function offersStreams({ plan, metadata }: StreamRoute, result: unknown): boolean {
  if (plan.actions || plan.view || plan.broadcast || isStreams(result)) return true;
  if (metadata.ownsResponse) return false;
  return !(plan.invalid && (metadata.render || metadata.redirect));
}

function redirectIn(streams: Outgoing | undefined): string | undefined {
  if (typeof streams !== 'object') return undefined;
  const redirect = streams.findLast(({ attributes }) => attributes.action === 'redirect');
  return redirect?.attributes.url as string | undefined;
}

/** A page's locals, when the handler returned specs. */
function localsIn(streams: unknown): object {
  return Object.assign(
    {},
    ...listOf(streams).map((spec) => (isRecord(spec) ? spec.locals : {})),
  ) as object;
}
