import type { NestInterceptor } from '@nestjs/common';
import type { Request, Response } from 'express';
import { catchError, defaultIfEmpty, EMPTY, type Observable, tap, throwError } from 'rxjs';
import { metadataOf } from '../express/handler-metadata.js';
import { RequestRecord } from '../express/request-record.js';
import { takeOverError, takeOverResult } from '../express/take-over.js';
import { isValidation } from '../express/turbo-request.js';
import type { FormErrors } from './form-errors.js';

/**
 * Marks a handler that has `invalid`. A live validation request may be routed to such a handler.
 */
export const VALIDATES = 'turbo:validates';

/**
 * Runs in place of the handler, after the guards and pipes. Its result is empty, so that the app's
 * interceptors see neither an error to report nor a value to act on.
 */
export function skipHandlerIfValidation(request?: Request): Observable<never> | undefined {
  if (!request || !isValidation(request)) return undefined;
  RequestRecord.of(request).hasPassedValidation = true;
  return EMPTY;
}

/** Answers a validation that has passed. It has to be the route's outermost interceptor. */
export const answerPassedValidation: NestInterceptor = {
  intercept(context, next) {
    if (context.getType() !== 'http') return next.handle();
    const request = context.switchToHttp().getRequest<Request>();
    if (!isValidation(request) || !Reflect.hasMetadata(VALIDATES, context.getHandler()))
      return next.handle();
    const [response, record] = [request.res!, RequestRecord.of(request)];
    // A controller that several apps share may have this interceptor twice.
    const answer = (): void => {
      if (!response.headersSent) markAsValidated(response).status(204).end();
    };
    return next.handle().pipe(
      // An interceptor that awaits the result gets an EmptyError, and rolls its transaction back.
      // It may throw an error of its own in that one's place.
      catchError((error: unknown) =>
        record.hasPassedValidation ? EMPTY : throwError(() => error),
      ),
      defaultIfEmpty(undefined),
      tap(
        () => record.hasPassedValidation && takeOverResult(response, metadataOf(context), answer),
      ),
    );
  },
};

export function answerFailedValidation(response: Response, errors: FormErrors): void {
  takeOverError(response, () => markAsValidated(response).status(422).json({ errors }));
}

function markAsValidated(response: Response): Response {
  return response.set({ 'Turbo-Validated': 'true', 'Cache-Control': 'no-store' });
}
