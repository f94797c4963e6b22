import { STATUS_CODES } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  type HttpServer,
  Injectable,
  Logger,
} from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import type { Request, Response } from 'express';
import { throwError } from 'rxjs';
import { addLastResort, catchAsNestDoes } from '../express/global-filters.js';
import { isErrorTakenOver } from '../express/take-over.js';
import { isFromTurbo } from '../express/turbo-request.js';
import { isRecord } from '../streams/values.js';
import { ErrorPages } from './error-pages.js';

/** The last resort: shows a Turbo request the error that Nest would have sent as JSON. */
@Catch()
@Injectable()
export class ErrorPageFilter implements ExceptionFilter {
  private readonly logger = new Logger('ExceptionsHandler');

  constructor(
    private readonly adapterHost: HttpAdapterHost,
    private readonly config: ApplicationConfig,
    private readonly pages: ErrorPages,
  ) {}

  install(): void {
    addLastResort(this.config, this);
  }

  catch(exception: unknown, host: ArgumentsHost): unknown {
    if (host.getType() !== 'http') return this.passOn(exception, host.getType());
    const adapter: HttpServer = this.adapterHost.httpAdapter;
    const request = host.switchToHttp().getRequest<Request>();
    const needsPage = isFromTurbo(request) && !isErrorTakenOver(request.res!);
    catchAsNestDoes(adapter, exception, host, needsPage ? this.reply : undefined);
    return undefined;
  }

  /** Global filters also see the errors of microservices and GraphQL. This is Nest's default there. */
  private passOn(exception: unknown, type: string): unknown {
    const isRpcException = isRecord(exception) && typeof exception.getError === 'function';
    const isExpected = isRpcException || exception instanceof HttpException;
    if (exception instanceof Error && !isExpected) this.logger.error(exception);
    if (type !== 'rpc') throw exception;
    const message = isRpcException
      ? (exception as { getError(): unknown }).getError()
      : 'Internal server error';
    return throwError(() => (typeof message === 'object' ? message : { status: 'error', message }));
  }

  private readonly reply = (response: Response, body: unknown, status: number): void => {
    const title = STATUS_CODES[status] ?? 'Error';
    const message = status < 500 ? textsIn(isRecord(body) ? body.message : body).join(' · ') : '';
    this.pages
      .send(response, { status, title, message: message || 'The request could not be completed.' })
      .catch((error: unknown) => this.logger.error(error));
  };
}

function textsIn(message: unknown): string[] {
  const values = isRecord(message) ? Object.values(message) : [message];
  return values.flat().filter((value) => typeof value === 'string');
}
