import { HttpException, Injectable, Logger } from '@nestjs/common';
import type { Express, Request, Response } from 'express';
import { Refusal } from '../access/refusal.js';
import { screenRoutes } from '../express/route-screen.js';
import { takeOverError } from '../express/take-over.js';
import { isValidation } from '../express/turbo-request.js';
import { describe } from '../streams/values.js';
import type { FormErrors } from './form-errors.js';

/** On a handler that a request for validation may get as far as. */
export const VALIDATES = 'turbo:validates';

/** Lets a request for validation pass a route's guards and pipes, and keeps it from every handler. */
@Injectable()
export class LiveValidation {
  private readonly logger = new Logger('TurboModule');

  /** The module's first middleware calls this. The request is sent as OPTIONS, and names its method. */
  begin(request: Request, lastOwnMiddleware: unknown): void {
    const method = String(request.headers['turbo-validate']).toUpperCase();
    if (request.method === 'OPTIONS' && /^(POST|PUT|PATCH|DELETE)$/.test(method))
      request.method = method;
    // Not before the first such request, so that other apps' routes stay as they are.
    screenRoutes(request.app as Express, lastOwnMiddleware, VALIDATES, this.refuse);
  }

  private readonly refuse = (request: Request, response: Response): boolean => {
    if (!isValidation(request)) return false;
    const message = 'Live validation needs @TurboStream({ invalid }) on the handler.';
    if (request.app.get('env') !== 'production')
      this.logger.warn(`${message} ${request.method} ${describe(request.path)} has none.`);
    response.status(400).json(new Refusal(400, message).getResponse());
    return true;
  };
}

/** Stands where the handler would run. It throws, so that interceptors see no success to commit. */
export function stopIfValidation(request: Request | undefined): void {
  if (!isValidation(request)) return;
  answerValidation(request!.res!);
  throw new HttpException('The form is valid. Its handler was not run.', 204);
}

export function answerValidation(response: Response, errors?: FormErrors): void {
  takeOverError(response, () => {
    response.set({ 'Turbo-Validated': 'true', 'Cache-Control': 'no-store' });
    if (errors) response.status(422).json({ errors });
    else response.status(204).end();
  });
}
