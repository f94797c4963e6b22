import { Injectable, Logger } from '@nestjs/common';
import type { Request, Response } from 'express';
import { TurboSettings } from '../config/settings.js';
import { allowLocalRedirects } from '../express/local-redirects.js';
import { contextOf } from '../express/request-notes.js';
import { frameOf, isSubmission } from '../express/turbo-request.js';
import { escapeHtml } from '../streams/markup.js';
import type { Locals } from '../streams/stream-action.js';
import { describe } from '../streams/values.js';
import { type Markup, Views } from '../views/views.js';

/** Renders whole pages: a view inside the layout, or without it for a frame. */
@Injectable()
export class Pages {
  private readonly logger = new Logger('TurboFrame');

  constructor(
    private readonly settings: TurboSettings,
    private readonly views: Views,
  ) {}

  async view(response: Response, view: string, locals?: Locals): Promise<string> {
    const html = await this.wrap(response, (render) => render(view, locals), locals);
    this.checkFrame(response.req, view, html);
    return html;
  }

  layoutOf(response: Response, locals?: Locals): string | undefined {
    // Locals can turn the layout off but not name one, since they may be a user's data.
    if ((locals as { layout?: unknown } | undefined)?.layout === false) return undefined;
    const layout: unknown = response.locals.layout ?? this.settings.options.layout;
    return typeof layout === 'string' ? layout : undefined;
  }

  async wrap(response: Response, markup: Markup, locals?: Locals): Promise<string> {
    allowLocalRedirects(response);
    const frame = frameOf(response.req);
    const context = { ...contextOf(response.req), posted: !frame && isSubmission(response.req) };
    // The browser element performs again in this frame what was broadcast since.
    if (frame && !response.headersSent) response.set('Turbo-Cursor', `${context.cursor} ${frame}`);
    const layout = this.layoutOf(response, locals);
    if (!layout) return this.views.render(markup, context);

    response.vary('Turbo-Frame');
    const tags: string[] = [];
    const body = await this.views.render(markup, { ...context, head: tags });
    const head = tags.join('');
    if (frame) {
      // Express's own ETag comes from the body, but one that the app set stands for the whole page.
      const etag = response.get('ETag');
      if (etag) response.set('ETag', etag.replace(/("?)$/, '-frame$1'));
      // The parser puts leading meta tags in a head, where Turbo looks for them.
      return head + body;
    }
    const page = await this.views.render((render) => render(layout, { ...locals, body }), context);
    return head ? page.replace(/(?=<\/head\s*>)|(?=<body[\s>])|$/i, () => head) : page;
  }

  private checkFrame(request: Request, view: string, html: string): void {
    const frame = frameOf(request);
    if (!frame || request.app.get('env') === 'production') return;
    const tags = html.match(/<turbo-frame\s[^>]*>/gi) ?? [];
    const ids = tags.map((tag) =>
      /\sid\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/.exec(tag)?.slice(1).join(''),
    );
    if (ids.includes(frame) || ids.includes(escapeHtml(frame))) return;
    if (html.includes('turbo-visit-control') || tags.some((tag) => tag.includes('recurse'))) return;
    this.logger.warn(
      `The view ${describe(view)} has no <turbo-frame> with the id ${describe(frame)}, so Turbo ` +
        'will show "Content missing". Add the frame, or leave it with data-turbo-frame="_top".',
    );
  }
}
