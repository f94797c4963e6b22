import { STATUS_CODES } from 'node:http';
import { type ExceptionFilter, type HttpServer, Injectable, Logger } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import type { Request, Response } from 'express';
import { TurboHost } from '../config/host.js';
import { TurboSettings } from '../config/settings.js';
import { isFromDeveloper } from '../express/developer.js';
import { addFallbackFilter, type Reply } from '../express/global-filters.js';
import { acceptsHtml, contextOf, frameOf, isFromTurbo } from '../express/turbo-request.js';
import { escapeHtml, openTag } from '../streams/markup.js';
import { isRecord, messageOf } from '../streams/values.js';
import { type Markup, Views } from '../views/views.js';
import { Pages } from './pages.js';

/** What `errorView` gets. Nothing in it comes from an unexpected error. */
export interface ErrorLocals {
  readonly status: number;
  readonly title: string;
  readonly message: string;
}

/** An error as HTML, which Turbo shows where it would drop JSON without a word. */
@Injectable()
export class ErrorPages {
  private readonly logger = new Logger('TurboModule');

  /** The errors of views, which a page shows in full while views are reloaded. */
  private readonly brokenViews = new WeakSet<object>();

  constructor(
    private readonly settings: TurboSettings,
    private readonly pages: Pages,
    private readonly views: Views,
    private readonly host: TurboHost,
    private readonly adapterHost: HttpAdapterHost,
    private readonly config: ApplicationConfig,
  ) {}

  get adapter(): HttpServer {
    return this.adapterHost.httpAdapter;
  }

  install(filter: ExceptionFilter): void {
    addFallbackFilter(this.config, filter);
    if (this.host.reloads)
      this.views.failures.subscribe((error) => isRecord(error) && this.brokenViews.add(error));
  }

  isWantedBy(request: Request): boolean {
    return (
      isFromTurbo(request) ||
      (this.settings.options.errorPages === 'browser' && acceptsHtml(request))
    );
  }

  isBrokenView(exception: unknown, request: Request): boolean {
    const isBroken = isRecord(exception) && this.brokenViews.has(exception);
    return isBroken && acceptsHtml(request) && isFromDeveloper(request);
  }

  replyTo(exception: unknown): Reply {
    return (response, body, status) => {
      if (this.isBrokenView(exception, response.req))
        return this.sendBrokenView(response, exception);
      const title = STATUS_CODES[status] ?? 'Error';
      const message = status < 500 ? textsIn(isRecord(body) ? body.message : body).join(' · ') : '';
      this.send(response, {
        status,
        title,
        message: tooLarge(exception) ?? (message || 'The request could not be completed.'),
      }).catch((error: unknown) => this.logger.error(error));
    };
  }

  /** Without the layout, which may be what is broken, and with the scripts that bring the page back. */
  private sendBrokenView(response: Response, error: unknown): void {
    const page = ({ turboScripts }: { turboScripts: () => string }): string =>
      `<!doctype html><html><head><meta charset="utf-8"><title>Broken view</title>${turboScripts()}</head>` +
      // This page has no unsaved input to keep, even when it answers a form.
      '<body data-turbo-overwrite><h1>Broken view</h1>' +
      `<pre style="white-space: pre-wrap">${escapeHtml(messageOf(error))}</pre></body></html>`;
    response
      .status(500)
      .set('Turbo-Broken-View', 'true')
      .type('html')
      .send(this.views.render((render) => render(page), contextOf(response.req)));
  }

  private async send(response: Response, locals: ErrorLocals): Promise<void> {
    const html = await this.render(response, locals);
    if (response.headersSent) return;
    response.vary('Accept, Turbo-Frame, X-Turbo-Request-Id');
    response.status(locals.status).type('html').send(html);
  }

  private async render(response: Response, locals: ErrorLocals): Promise<string> {
    const { errorView } = this.settings.options;
    const frame = frameOf(response.req);
    // In the frame that asked, or Turbo shows "Content missing" instead.
    const framed = (html: string): string =>
      frame ? `${openTag('turbo-frame', { id: frame })}${html}</turbo-frame>` : html;
    const markup: Markup = (render) =>
      framed(errorView ? render(errorView, locals) : notice(locals));
    try {
      if (errorView && !frame) return await this.pages.view(response, errorView, locals);
      // In the layout, since Turbo reloads in place of showing a page with other tracked assets.
      if (frame || this.pages.layoutOf(response))
        return await this.pages.wrap(response, markup, locals);
    } catch (error) {
      this.logger.error('Could not render the error page', (error as Error).stack);
    }
    const head = `<meta charset="utf-8"><title>${locals.title}</title>`;
    return `<!doctype html><html><head>${head}</head><body>${framed(notice(locals))}</body></html>`;
  }
}

function notice({ status, title, message }: ErrorLocals): string {
  return `<div class="turbo-error" role="alert"><h1>${status} ${title}</h1><p>${escapeHtml(message)}</p></div>`;
}

/** The body parser's own words, such as "request entity too large", mean nothing to a user. */
function tooLarge(exception: unknown): string | undefined {
  // Nest 12 wraps the parser's error, and Nest 11 does not.
  const error: unknown = isRecord(exception) && (exception.cause ?? exception);
  const { type, limit, length } = (error || {}) as {
    type?: string;
    limit?: number;
    length?: number;
  };
  if (type === 'parameters.too.many')
    return 'The form has too many fields. Remove some rows or choices.';
  if (type !== 'entity.too.large' || !limit) return undefined;
  const size = length ? `it has ${Math.ceil(length / 1024)} KB, and ` : '';
  return `The form's text is too long: ${size}the limit is ${Math.floor(limit / 1024)} KB.`;
}

function textsIn(message: unknown): string[] {
  const values = isRecord(message) ? Object.values(message) : [message];
  return values.flat().filter((value) => typeof value === 'string');
}
