import { Injectable, Logger } from '@nestjs/common';
import type { Response } from 'express';
import { TurboSettings } from '../config/settings.js';
import { frameOf } from '../express/turbo-request.js';
import { escapeHtml, openTag } from '../streams/markup.js';
import type { Markup } from '../views/views.js';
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

  constructor(
    private readonly settings: TurboSettings,
    private readonly pages: Pages,
  ) {}

  async send(response: Response, locals: ErrorLocals): Promise<void> {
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
      // In the layout, since Turbo reloads in place of showing a page with other tracked assets.
      if (frame || errorView || this.pages.layoutOf(response))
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
