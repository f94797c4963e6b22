import { Injectable } from '@nestjs/common';
import type { Express, NextFunction, Response } from 'express';
import { BroadcastLog } from '../log/broadcast-log.js';
import { CURSOR } from '../log/cursor.js';
import { TurboHost } from '../config/host.js';
import { TurboSettings } from '../config/settings.js';
import { Views } from '../views/views.js';
import { BrowserScripts } from '../pages/browser-scripts.js';
import { NATIVE_PATH } from '../pages/native.js';
import { Pages } from '../pages/pages.js';
import { RedirectTrail } from '../express/redirect-trail.js';
import { MIME_TYPE_SETTING, type NotedRequest } from '../express/request-notes.js';
import { responseStreams } from './response-streams.js';
import { warnOfStrayStreams } from '../express/stray-streams.js';
import { allowTakeOver } from '../express/take-over.js';
import { isNative, isSubmission, needsSeeOther } from '../express/turbo-request.js';

type RenderCallback = (error: unknown, html?: string) => void;

/** Adds the module to Express: one middleware, and methods on this app's own response prototype. */
@Injectable()
export class ExpressSetup {
  private readonly trail = new RedirectTrail();
  private installed = false;

  constructor(
    private readonly settings: TurboSettings,
    private readonly host: TurboHost,
    private readonly log: BroadcastLog,
    private readonly views: Views,
    private readonly pages: Pages,
    private readonly scripts: BrowserScripts,
  ) {
    // At once where possible, so that the cursor is noted before any middleware of main.ts runs.
    this.install();
  }

  install(): void {
    const app = this.host.express;
    if (!app || this.installed) return;
    if (app.get(MIME_TYPE_SETTING)) {
      throw new Error(
        'TurboModule is imported twice, which would split its broadcasts. Call forRoot in the root module only.',
      );
    }
    this.installed = true;
    app.set(MIME_TYPE_SETTING, this.settings.mimeType);
    app.use(this.turbo);
    this.extend(app);
    if (app.get('env') !== 'production') warnOfStrayStreams(app.response);
    allowTakeOver(app.response);
  }

  private readonly turbo = (
    request: NotedRequest,
    response: Response,
    next: NextFunction,
  ): void => {
    request[CURSOR] = this.log.cursor;
    this.trail.watch(request, response);
    if (isSubmission(request)) return next();
    if (request.url.includes('.js') && this.scripts.serve(request, response)) return;
    if (NATIVE_PATH.test(request.url) && isNative(request)) response.send('<!doctype html>');
    else next();
  };

  private extend(app: Express): void {
    const prototype = app.response;
    const { views, pages } = this;
    const redirect = Reflect.get(prototype, 'redirect') as (...values: unknown[]) => void;
    const render = Reflect.get(prototype, 'render') as (...values: unknown[]) => void;

    Object.defineProperty(prototype, 'turboStream', {
      configurable: true,
      get(this: Response) {
        return responseStreams(this, views);
      },
    });

    prototype.redirect = function (this: Response, ...values: unknown[]): void {
      const status = values.length === 1 && needsSeeOther(this.req) ? [303] : [];
      redirect.call(this, ...status, ...values);
    };

    prototype.render = function (
      this: Response,
      view: string,
      second?: unknown,
      third?: unknown,
    ): void {
      // A mounted Express app inherits this prototype, but has views of its own.
      if (this.app !== app) return render.call(this, view, second, third);
      const [locals, callback] = typeof second === 'function' ? [{}, second] : [second, third];
      const done = callback as RenderCallback | undefined;
      pages
        .view(this, view, locals as object | undefined)
        .then((html) => (done ? done(null, html) : this.send(html)), done)
        .catch((error: unknown) => this.req.next?.(error));
    };
  }
}
