import { HttpException, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { Request } from 'express';
import { isErrorTakenOver, takeOverError } from '../express/take-over.js';
import {
  acceptsHtml,
  contextOf,
  isFromTurbo,
  isSubmission,
  isValidation,
  wantsStreams,
} from '../express/turbo-request.js';
import { dtoLocator } from '../forms/dto-locator.js';
import { FormBodies } from '../forms/form-bodies.js';
import { type FormErrors, formErrorsOf } from '../forms/form-errors.js';
import { InvalidFormException } from '../forms/invalid-form.exception.js';
import { answerFailedValidation } from '../forms/live-validation.js';
import { PageForms, type Submission } from '../forms/page-forms.js';
import { pathInPage } from '../forms/restore-values.js';
import { Pages } from '../pages/pages.js';
import type { Content } from '../streams/stream-action.js';
import { turbo } from '../streams/turbo-builder.js';
import { isRecord } from '../streams/values.js';
import { Views } from '../views/views.js';
import { sendStream } from './send-stream.js';
import type { StreamRoute } from './stream-plan.js';
import type { Inject, InvalidFormOptions } from './turbo-stream.options.js';

/** Shows a form again, with what was typed and what is wrong with it. */
@Injectable()
export class InvalidForms {
  private readonly inject: Inject = (token) => this.moduleRef.get(token, { strict: false });

  constructor(
    private readonly views: Views,
    private readonly pages: Pages,
    private readonly bodies: FormBodies,
    private readonly moduleRef: ModuleRef,
  ) {}

  /**
   * Answers a browser's validation failure with the form. The error is always rethrown, so that an
   * outer interceptor still sees a failure and rolls its transaction back.
   */
  async answer({ plan, metadata }: StreamRoute, request: Request, error: unknown): Promise<never> {
    const response = request.res!;
    const isFromBrowser = isFromTurbo(request) || acceptsHtml(request) || isValidation(request);
    if (response.headersSent || !isFromBrowser || isErrorTakenOver(response)) throw error;
    const form = this.bodies.formOf(request);
    const submitted: unknown = isSubmission(request) ? request.body : request.query;
    const values = isRecord(submitted) ? submitted : {};
    const errors = await formErrorsOf(
      error,
      values,
      dtoLocator(metadata.bodyType, values),
      request,
    );
    if (!errors) throw error;

    if (isValidation(request)) {
      const inPage = Object.entries(errors).map(
        ([path, messages]) => [form ? pathInPage(path, form) : path, messages] as const,
      );
      answerFailedValidation(response, Object.fromEntries(inPage));
    } else
      takeOverError(response, await this.prepare(plan.invalid!, request, { values, errors, form }));
    // Nest would log a schema's own error as a fault of the server.
    throw error instanceof HttpException ? error : new InvalidFormException(errors);
  }

  private async prepare(
    { view, target, locals: load }: InvalidFormOptions,
    request: Request,
    submission: Submission,
  ): Promise<() => void> {
    const forms = PageForms.of(request, request);
    const response = request.res!;
    const more = await load?.(request, this.inject);
    const localsWith = (errors: FormErrors): object => ({
      ...more,
      values: submission.values,
      errors,
      errorMessages: Object.values(errors).flat(),
    });
    if (target && wantsStreams(request)) {
      const id = typeof target === 'function' ? target(request) : target;
      const html = await forms.renderFailure(submission, (errors) =>
        this.views.render(
          turbo.replace(id, { view, locals: localsWith(errors) } as Content).actions,
          contextOf(request),
        ),
      );
      return () => sendStream(response.status(422), html);
    }
    const html = await forms.renderFailure(submission, (errors) =>
      this.pages.view(response, view, localsWith(errors)),
    );
    return () => response.status(422).type('html').send(html);
  }
}
