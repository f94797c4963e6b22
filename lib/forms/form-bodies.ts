import { Injectable } from '@nestjs/common';
import type { NextFunction, Request, Response } from 'express';
import { isText } from '../config/checks.js';
import { TurboSettings } from '../config/settings.js';
import { isSubmission } from '../express/turbo-request.js';
import { CSRF_FIELD } from '../pages/csrf.js';
import { isRecord, listOf } from '../streams/values.js';
import { isTicked, pathOf } from './field-values.js';

/** The hidden fields that name a form's checkboxes. */
export const CHECKBOXES = '_checkbox';
/** In the URL of the builder's multipart form, with the method that it stands for, if any. */
export const MULTIPART_FORM = '_method';

const OVERRIDES = /^(put|patch|delete)$/i;
const IN_QUERY = new RegExp(`[?&]${MULTIPART_FORM}=(\\w*)$`);

type Body = Record<string, unknown>;

/** Takes what the form builder has added out of a body, so that handlers and strict pipes never meet it. */
@Injectable()
export class FormBodies {
  constructor(private readonly settings: TurboSettings) {}

  /** It goes after the body parsers, and before the routes. */
  readonly turboForms = (request: Request, _response: Response, next: NextFunction): void => {
    const type = request.headers['content-type'];
    if (!isSubmission(request)) {
      if (request.url.includes(`${CHECKBOXES}=`)) tidyQuery(request);
    } else if (type?.startsWith('multipart/form-data')) this.awaitParts(request);
    else if (type?.startsWith('application/x-www-form-urlencoded') && isRecord(request.body)) {
      if (this.override(request, request.body._method)) delete request.body._method;
      this.tidy(request.body, new Set());
    }
    next();
  };

  private override(request: Request, method: unknown): boolean {
    const applies =
      this.settings.options.forms?.methodOverride &&
      typeof method === 'string' &&
      OVERRIDES.test(method);
    // A request for validation has its form's real method already.
    if (applies && request.method === 'POST') request.method = method.toUpperCase();
    return !!applies;
  }

  /** Multer fills the body later, a field at a time, so it is tidied whenever it is read. */
  private awaitParts(request: Request): void {
    const [, method] = IN_QUERY.exec(request.url) ?? [];
    if (method === undefined || (method !== '' && !this.override(request, method))) return;
    request.url = request.url.replace(IN_QUERY, '');
    const checkboxes = new Set<string>();
    let body: unknown = request.body;
    Object.defineProperty(request, 'body', {
      configurable: true,
      enumerable: true,
      get: () => (isRecord(body) ? this.tidy(body, checkboxes) : body),
      set(value: unknown) {
        body = value;
      },
    });
  }

  private tidy(body: Body, checkboxes: Set<string>): Body {
    const { csrf } = this.settings.options.forms ?? {};
    const field = csrf && (csrf.field ?? CSRF_FIELD);
    // The app's CSRF library can still read it.
    if (field && Object.hasOwn(body, field))
      Object.defineProperty(body, field, { enumerable: false });
    return withBooleans(body, checkboxes);
  }
}

function tidyQuery(request: Request): void {
  const value = withBooleans({ ...request.query }, new Set());
  Object.defineProperty(request, 'query', {
    value,
    configurable: true,
    writable: true,
    enumerable: true,
  });
}

function withBooleans(body: Body, checkboxes: Set<string>): Body {
  for (const name of listOf(body[CHECKBOXES] ?? [])) if (isText(name)) checkboxes.add(name);
  delete body[CHECKBOXES];
  for (const name of checkboxes) {
    const path = pathOf(name);
    const last = path.pop()!;
    // Only the body's own fields, since the names come from the client.
    const holder = path.reduce<unknown>(
      (outer, step) => (hasOwn(outer, step) ? outer[step] : undefined),
      body,
    );
    if (hasOwn(holder, last) && last !== 'length') holder[last] = isTicked(holder[last]);
  }
  return body;
}

function hasOwn(value: unknown, key: string): value is Body {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, key);
}
