import { type Abstract, Injectable, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { NextFunction, Request, Response } from 'express';
import { responseStreams } from './answers/response-streams.js';
import { CurrentRequest } from './broadcast/current-request.js';
import { Shutdown } from './broadcast/shutdown.js';
import { TurboHost } from './config/host.js';
import { TurboSettings } from './config/settings.js';
import { quality } from './express/accept.js';
import { AnswerHeaders } from './express/answer-headers.js';
import { provideServices } from './express/app-services.js';
import { dropCacheBuster } from './express/cache-buster.js';
import { keepRedirectFragment } from './express/redirect-fragments.js';
import { RedirectTracker } from './express/redirect-tracker.js';
import { RequestRecord } from './express/request-record.js';
import {
  addToResponses,
  redirectFormsWithSeeOther,
  renderPagesWith,
} from './express/response-methods.js';
import { RequestScope } from './express/request-scope.js';
import { reserveRouterFields } from './express/router-fields.js';
import { SmallRefreshes } from './express/small-refreshes.js';
import { warnOfStrayStreams } from './express/stray-streams.js';
import { allowTakeOver } from './express/take-over.js';
import { isNative, isSubmission, MIME_TYPE_SETTING } from './express/turbo-request.js';
import { FormBodies } from './forms/form-bodies.js';
import { ValidationRequests } from './forms/validation-requests.js';
import { BroadcastLog } from './log/broadcast-log.js';
import { BrowserScripts } from './pages/browser-scripts.js';
import { NATIVE_PATH } from './pages/native.js';
import { Pages } from './pages/pages.js';
import { Reloader } from './pages/reloader.js';
import { Views } from './views/views.js';

/** Adds the module to Express: two middlewares, and methods on this app's own response prototype. */
@Injectable()
export class ExpressSetup {
  private readonly redirects = new RedirectTracker();
  private readonly services = new Map<unknown, unknown>();
  private installed = false;
  private reloads = false;

  constructor(
    private readonly settings: TurboSettings,
    private readonly host: TurboHost,
    private readonly log: BroadcastLog,
    private readonly views: Views,
    private readonly pages: Pages,
    private readonly scripts: BrowserScripts,
    private readonly answerHeaders: AnswerHeaders,
    private readonly shutdown: Shutdown,
    private readonly currentRequest: CurrentRequest,
    private readonly formBodies: FormBodies,
    private readonly validation: ValidationRequests,
    private readonly reloader: Reloader,
    private readonly scope: RequestScope,
    private readonly smallRefreshes: SmallRefreshes,
    private readonly moduleRef: ModuleRef,
  ) {
    // At once where possible, so that the cursor is noted before any middleware of main.ts runs.
    this.install();
  }

  /** For when Nest has added its body parsers. */
  finish(): void {
    this.install();
    this.host.express?.use(this.turboForms);
    this.reloads = this.host.reloads;
    this.host.server?.prependListener('request', (request: Request) => {
      RequestRecord.of(request).cursor = this.log.cursor;
      reserveRouterFields(request);
      this.validation.convert(request);
    });
  }

  private install(): void {
    const app = this.host.express;
    if (!app || this.installed) return;
    if (app.get(MIME_TYPE_SETTING)) {
      throw new Error(
        'TurboModule is imported twice, which would split its broadcasts. Call forRoot in the root module only.',
      );
    }
    this.installed = true;
    app.set(MIME_TYPE_SETTING, this.settings.mimeType);
    provideServices(app, (type) => this.service(type));
    app.use(this.turbo);
    addToResponses(app, 'turboStream', (response) => responseStreams(response, this.views));
    redirectFormsWithSeeOther(app);
    renderPagesWith(app, (response, view, locals) => this.pages.render(response, view, locals));
    if (app.get('env') !== 'production') warnOfStrayStreams(app.response);
    allowTakeOver(app.response);
  }

  private service<T>(type: Type<T> | Abstract<T>): T {
    if (!this.services.has(type)) this.services.set(type, this.moduleRef.get(type));
    return this.services.get(type) as T;
  }

  private readonly turbo = (request: Request, response: Response, next: NextFunction): void => {
    // It is there already, unless the app is served by a server other than Nest's.
    RequestRecord.of(request).cursor ??= this.log.cursor;
    if (this.validation.take(request, response)) return;
    if (request.headers['x-turbo-request-id']) {
      dropCacheBuster(request);
      this.answerHeaders.watch(request, response);
      keepRedirectFragment(request, response);
    }
    if (quality(request.headers.accept, this.settings.mimeType) > 0)
      this.redirects.watch(request, response);
    if (isSubmission(request)) {
      this.shutdown.watch(response);
      return this.currentRequest.run(response, () => this.enter(request, next));
    }
    if (request.headers['turbo-refresh']) this.smallRefreshes.watch(request, response);
    if (this.reloads) this.reloader.watchIfStylesheet(request, response);
    if (request.url.includes('.js') && this.scripts.serve(request, response)) return;
    if (NATIVE_PATH.test(request.url) && isNative(request)) response.send('<!doctype html>');
    else this.enter(request, next);
  };

  private enter(request: Request, next: NextFunction): void {
    if (this.scope.around) this.scope.around(request, next);
    else next();
  }

  /** It goes after the app's middleware and the body parsers, and before the routes. */
  private readonly turboForms = (
    request: Request,
    response: Response,
    next: NextFunction,
  ): void => {
    if (this.validation.take(request, response)) return;
    this.formBodies.prepare(request);
    // `_method` may have led the request to another route.
    if (!this.validation.refuseUpload(request, response)) next();
  };
}
