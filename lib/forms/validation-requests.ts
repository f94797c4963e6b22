import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Injectable, type Type } from '@nestjs/common';
import type { Express, Request, Response } from 'express';
import { Refusal } from '../access/refusal.js';
import { TurboHost } from '../config/host.js';
import { RequestRecord } from '../express/request-record.js';
import { RouteFilters } from '../express/route-filters.js';
import { findRoute, handlersOf, type Route, type RouteHandler } from '../express/route-lookup.js';
import { isValidation } from '../express/turbo-request.js';
import { VALIDATES } from './live-validation.js';

/** On each handler of an app that validates: its controller. Nest copies it to the handler's route. */
export const CONTROLLER = 'turbo:controller';

const FORM_METHODS = /^(POST|PUT|PATCH|DELETE)$/;
const FIELDS_ONLY = /^application\/(x-www-form-urlencoded|json)\s*(;|$)/i;

/**
 * Routes the requests for live validation. A page sends them as OPTIONS, so that a server which
 * ignores `Turbo-Validate` changes nothing. If the form's real request would reach a handler with
 * `invalid`, this request gets the form's method and passes all of the app's middleware with it.
 * Every other request is left as it is.
 */
@Injectable()
export class ValidationRequests {
  constructor(
    private readonly host: TurboHost,
    private readonly filters: RouteFilters,
  ) {}

  /** For Nest's own server, which calls this before any middleware. Says whether it has converted. */
  convert(request: IncomingMessage): boolean {
    if (request.method !== 'OPTIONS' || !isValidation(request)) return false;
    const method = String(request.headers['turbo-validate']).toUpperCase();
    const record = RequestRecord.of(request);
    if (record.isConverted || !FORM_METHODS.test(method)) return false;
    if (hasUpload(request) || !this.validates(request, method)) return false;
    record.isConverted = true;
    request.method = method;
    // A mounted app or router, or a rewritten URL, may still lead the request to another handler.
    record.beforeRoute((route: Route) => {
      if (this.isDiversion(route, request as Request)) request.method = 'OPTIONS';
    });
    return true;
  }

  /**
   * Called by the module's middleware. Returns true if it has taken over the request. A validation
   * request may be recognized only here if another server serves the app, or if middleware has
   * rewritten its URL. The earlier checks have then seen the method OPTIONS, so the request is
   * dispatched again from the server.
   */
  take(request: Request, response: Response): boolean {
    if (!isValidation(request)) return false;
    if (this.convert(request)) {
      startAgain(request, response);
      return true;
    }
    return this.refuseUpload(request, response);
  }

  /** Answers a validation that brings files, before anything stores them. Says whether it has. */
  refuseUpload(request: Request, response: Response): boolean {
    if (!isValidation(request) || !hasUpload(request)) return false;
    if (!this.validates(request, request.method)) return false;
    const message = 'Live validation takes no files. Send the fields URL-encoded, or as JSON.';
    response.status(415).json(new Refusal(415, message).getResponse());
    return true;
  }

  private validates(request: IncomingMessage, method: string): boolean {
    const answererOf = (route: Route): RouteHandler | undefined =>
      this.answererOf(route, request, method);
    try {
      const { path } = this.asExpressRequest(request);
      const route = findRoute(this.host.express!, method, path, (each) => !!answererOf(each));
      return !!route && Reflect.hasMetadata(VALIDATES, answererOf(route)!);
    } catch {
      // A malformed URL, or a version extractor that needs what middleware has yet to add. In the
      // server's listener, the error would end the process.
      return false;
    }
  }

  /** Whether a route that Express is about to run would answer with a handler that does not validate. */
  private isDiversion(route: Route, request: Request): boolean {
    if (request.app && parentsOf(request.app as Express).includes(this.host.express!)) return true;
    try {
      const answerer = this.answererOf(route, request, request.method);
      return !!answerer && !Reflect.hasMetadata(VALIDATES, answerer);
    } catch {
      return true; // The version extractor has thrown, so the handler is unknown.
    }
  }

  /** The route's handler that would answer. Middleware is in routes too, and takes a `next`. */
  private answererOf(
    route: Route,
    request: IncomingMessage,
    method: string,
  ): RouteHandler | undefined {
    return handlersOf(route, method).find((handler) => {
      const controller = Reflect.getMetadata(CONTROLLER, handler) as Type | undefined;
      if (!controller) return handler.length < 3;
      return this.filters.accept(controller, handler, this.asExpressRequest(request));
    });
  }

  /** Express has yet to give the request its prototype, which a version's extractor may need. */
  private asExpressRequest(request: IncomingMessage): Request {
    const properties = Object.getOwnPropertyDescriptors(request);
    return Object.create(this.host.express!.request, properties) as Request;
  }
}

function hasUpload({ headers }: IncomingMessage): boolean {
  const type = headers['content-type'];
  return type !== undefined && !FIELDS_ONLY.test(type);
}

function parentsOf(app: Express): Express[] {
  const { parent } = app as { parent?: Express };
  return parent ? [parent, ...parentsOf(parent)] : [];
}

function startAgain(request: Request, response: ServerResponse): void {
  request.url = request.originalUrl;
  request.baseUrl = '';
  const app = request.app as Express;
  const { server } = request.socket as { server?: Server };
  // A serverless host has no server, and calls the outermost app itself.
  if (server) server.emit('request', request, response);
  else (parentsOf(app).at(-1) ?? app)(request, response);
}
