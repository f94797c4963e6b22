import { Injectable, Logger } from '@nestjs/common';
import type { Request, Response } from 'express';
import { TurboSettings } from '../config/settings.js';
import { allowLocalRedirects } from '../express/local-redirects.js';
import { contextOf, frameOf, isSubmission } from '../express/turbo-request.js';
import { escapeHtml } from '../streams/markup.js';
import { describe } from '../streams/values.js';
import { type Locals, type View, viewLabel } from '../streams/view.js';
import { ViewEngines } from '../views/view-engines.js';
import { type Markup, Views } from '../views/views.js';
import { Csrf } from './csrf.js';
import { inDialog, isDialogRequest } from './dialog.js';

/** Renders whole pages: a view inside the layout, or without it for a frame. */
@Injectable()
export class Pages {
  private readonly logger = new Logger('TurboFrame');

  constructor(
    private readonly settings: TurboSettings,
    private readonly views: Views,
    private readonly engines: ViewEngines,
    private readonly csrf: Csrf,
  ) {}

  /** By way of `res.render` where a layout package has put its own in front of the module's. */
  view(response: Response, view: View, locals?: Locals): Promise<string> {
    if (!Object.hasOwn(response, 'render')) return this.render(response, view, locals);
    return new Promise((resolve, reject) => {
      response.render(view as string, { ...locals }, (error, html) =>
        error ? reject(error) : resolve(html),
      );
    });
  }

  /** What `res.render` does. */
  async render(response: Response, view: View, locals?: Locals): Promise<string> {
    const page = await this.wrap(response, (render) => render(view, locals), locals);
    const html = isDialogRequest(response.req) ? inDialog(page) : page;
    if (html !== page && !response.headersSent) response.vary('Turbo-Dialog');
    this.checkFrame(response.req, view, html);
    return html;
  }

  layoutOf(response: Response, locals?: Locals): View | undefined {
    const { layout: option } = this.settings.options;
    // express-ejs-layouts, which keeps the method that it has replaced there.
    if ('__render' in response || (!option && this.engines.appHasEngine)) return undefined;
    const { layout: own } = (locals ?? {}) as { layout?: unknown };
    if (own === false) return undefined;
    // Locals may be a user's data, so they name a layout only where the engine has them do so.
    const layout: unknown =
      (this.engines.isHandlebars ? own : undefined) ?? response.locals.layout ?? option;
    return typeof layout === 'string' || typeof layout === 'function'
      ? (layout as View)
      : undefined;
  }

  async wrap(response: Response, markup: Markup, locals?: Locals): Promise<string> {
    allowLocalRedirects(response);
    const request = response.req;
    const frame = frameOf(request);
    const context = { ...contextOf(request), posted: !frame && isSubmission(request) };
    // The browser element performs again in this frame what was broadcast since.
    if (frame && !response.headersSent) response.set('Turbo-Cursor', `${context.cursor} ${frame}`);
    const layout = this.layoutOf(response, locals);
    const tags: string[] = [];
    if (!layout) {
      // The app's engine may have a layout of its own, whose head comes after the page.
      const head = this.engines.appHasEngine ? tags : undefined;
      const isBare = !!this.settings.options.layout;
      const page = await this.views.render(markup, { ...context, head }, isBare);
      return withHead(
        page,
        tags.join('') + this.csrf.metaTagFor(request, tags.join('') + page),
        /(?=<\/head\s*>)/i,
      );
    }

    response.vary('Turbo-Frame');
    const body = await this.views.render(markup, { ...context, head: tags });
    const head = tags.join('');
    if (frame) {
      // Express's own ETag comes from the body, but one that the app set stands for the whole page.
      const etag = response.get('ETag');
      if (etag) response.set('ETag', etag.replace(/("?)$/, '-frame$1'));
      return head + body;
    }
    const page = await this.views.render((render) => render(layout, { ...locals, body }), context);
    return withHead(
      page,
      head + this.csrf.metaTagFor(request, head + page),
      /(?=<\/head\s*>)|(?=<body[\s>])|$/i,
    );
  }

  private checkFrame(request: Request, view: View, html: string): void {
    const frame = frameOf(request);
    if (!frame || request.app.get('env') === 'production') return;
    const tags = html.match(/<turbo-frame\s[^>]*>/gi) ?? [];
    const ids = tags.map((tag) =>
      /\sid\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/.exec(tag)?.slice(1).join(''),
    );
    if (ids.includes(frame) || ids.includes(escapeHtml(frame))) return;
    if (html.includes('turbo-visit-control') || tags.some((tag) => tag.includes('recurse'))) return;
    this.logger.warn(
      `The view ${viewLabel(view)} has no <turbo-frame> with the id ${describe(frame)}, so Turbo ` +
        'will show "Content missing". Add the frame, or leave it with data-turbo-frame="_top".',
    );
  }
}

/** Where there is no such place, the parser puts leading meta tags in a head. */
function withHead(page: string, tags: string, place: RegExp): string {
  if (!tags) return page;
  const at = Math.max(page.search(place), 0);
  return page.slice(0, at) + tags + page.slice(at);
}
