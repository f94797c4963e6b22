import { Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { Credentials } from '../access/credentials.js';
import { requestIdOf } from '../broadcast/request-id.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import { listOf } from '../streams/values.js';
import { RequestRecord } from './request-record.js';
import { isSubmission, mimeTypeOf } from './turbo-request.js';

/**
 * Adds the `Turbo-Cursor` and `Turbo-Visitor` headers to responses to Turbo. The client uses the
 * first to order a response among broadcasts, and the second to notice a login or logout.
 */
@Injectable()
export class AnswerHeaders {
  constructor(
    private readonly log: BroadcastLog,
    private readonly credentials: Credentials,
  ) {}

  /** A handler has returned. Whatever is broadcast from here on is newer than its answer. */
  noteAnswered(request: Request): void {
    if (requestIdOf(request)) RequestRecord.of(request).cursorAtAnswer = this.log.cursor;
  }

  watch(request: Request, response: Response): void {
    if (!requestIdOf(request)) return;
    const record = RequestRecord.of(request);
    record.beforeHead(() => {
      const setCookies = listOf(response.getHeader('Set-Cookie') ?? []).map(String);
      response.setHeader('Turbo-Visitor', this.credentials.fingerprint(request, setCookies));
      if (!String(response.getHeader('Content-Type')).startsWith(mimeTypeOf(request))) return;
      // A form's answer shows the outcome of its handler, and a GET's what the handler read.
      const cursor = isSubmission(request) ? record.cursorAtAnswer : record.cursor;
      response.setHeader('Turbo-Cursor', cursor ?? this.log.cursor);
    });
  }
}
