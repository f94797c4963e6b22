import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { TurboSettings } from '../config/settings.js';
import { RequestRecord } from '../express/request-record.js';
import { isSubmission } from '../express/turbo-request.js';
import { CSRF_FIELD } from '../pages/csrf.js';
import { isRecord } from '../streams/values.js';
import { HINTS } from './hints.js';
import { restoreValues, type SentForm } from './restore-values.js';

/** In the URL of the builder's multipart form, with the method that it stands for, if any. */
export const MULTIPART_FORM = '_method';

const OVERRIDES = /^(put|patch|delete)$/i;
const IN_QUERY = new RegExp(`[?&]${MULTIPART_FORM}=(\\w*)$`);
const HINTS_IN_QUERY = new RegExp(`[?&]${HINTS}=`);

/**
 * Removes the form builder's own hidden fields from a request body, so that handlers and strict
 * validation pipes never see them.
 */
@Injectable()
export class FormBodies {
  private readonly forms = new WeakMap<Request, SentForm>();

  constructor(private readonly settings: TurboSettings) {}

  /** For after the body parsers, and before the routes. */
  prepare(request: Request): void {
    const type = request.headers['content-type'];
    if (!isSubmission(request)) {
      if (HINTS_IN_QUERY.test(request.url)) restoreQuery(request);
    } else if (type?.startsWith('multipart/form-data')) this.awaitParts(request);
    else if (type?.startsWith('application/x-www-form-urlencoded') && isRecord(request.body)) {
      if (this.override(request, request.body._method)) delete request.body._method;
      this.restore(request);
    }
  }

  /** Also restores the values that did arrive from an interrupted upload. */
  formOf(request: Request): SentForm | undefined {
    if (request.is('multipart')) this.restore(request);
    return this.forms.get(request);
  }

  private override(request: Request, method: unknown): boolean {
    const applies =
      this.settings.options.forms?.methodOverride &&
      typeof method === 'string' &&
      OVERRIDES.test(method);
    // A request for validation has its form's real method already.
    if (applies && request.method === 'POST') request.method = method.toUpperCase();
    return !!applies;
  }

  private awaitParts(request: Request): void {
    const [, method] = IN_QUERY.exec(request.url) ?? [];
    if (method === '' || this.override(request, method))
      request.url = request.url.replace(IN_QUERY, '');
    if (isRecord(request.body)) return this.restore(request);
    RequestRecord.of(request).afterParts(() => this.restore(request));
  }

  private restore(request: Request): void {
    const body: unknown = request.body;
    if (!isRecord(body)) return;
    const { csrf } = this.settings.options.forms ?? {};
    const field = csrf && (csrf.field ?? CSRF_FIELD);
    // The app's CSRF library can still read it.
    if (field && Object.hasOwn(body, field))
      Object.defineProperty(body, field, { enumerable: false });
    if (Object.hasOwn(body, HINTS)) this.forms.set(request, restoreValues(body));
  }
}

/**
 * A search form has hints only for its checkboxes. Values in a query are never converted to other
 * types.
 */
function restoreQuery(request: Request): void {
  const value = { ...request.query } as Record<string, unknown>;
  value[HINTS] = [value[HINTS]].flat().filter((hint) => !String(hint as string).startsWith('['));
  restoreValues(value);
  Object.defineProperty(request, 'query', {
    value,
    configurable: true,
    writable: true,
    enumerable: true,
  });
}
