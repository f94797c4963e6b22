import type { Request, Response } from 'express';
import { requestIdOf } from '../broadcast/request-id.js';
import { dropOldest } from '../log/drop-oldest.js';
import { RequestRecord } from './request-record.js';
import { isSubmission } from './turbo-request.js';

const COOKIE_SECONDS = 10;
const MAX_REMEMBERED = 1000;

/**
 * Recognises the GET that follows a form's redirect, which has the form's request id. A cookie that
 * is named after that id tells any instance; memory tells this one where cookies are blocked.
 */
export class RedirectTracker {
  private readonly recent = new Set<string>();

  /** For a request that accepts streams. */
  watch(request: Request, response: Response): void {
    const id = requestIdOf(request);
    const cookie = `turbo_redirect_${id ?? ''}`;
    const hasCookie = request.headers.cookie?.includes(`${cookie}=1`);
    if (!isSubmission(request)) {
      const remembered = id && this.recent.delete(stepOf(id, request.originalUrl));
      if (!hasCookie && !remembered) return;
      RequestRecord.of(request).followsForm = true;
      // An upload with progress is sent by XMLHttpRequest, which does not say that it has followed one.
      response.setHeader('Turbo-Redirected', 'true');
    }
    RequestRecord.of(request).beforeHead((status) => {
      const redirects = status >= 301 && status <= 303;
      if (redirects && id) this.remember(stepOf(id, String(response.getHeader('location'))));
      if (!redirects && !hasCookie) return;
      const age = redirects ? COOKIE_SECONDS : 0;
      response.append('Set-Cookie', `${cookie}=1; Max-Age=${age}; Path=/; HttpOnly; SameSite=Lax`);
    });
  }

  private remember(step: string): void {
    this.recent.add(step);
    dropOldest(this.recent, MAX_REMEMBERED);
  }
}

function stepOf(id: string | undefined, url: string): string {
  return `${id} ${URL.parse(url, 'http://relative.invalid')?.pathname}`;
}
