import { Injectable } from '@nestjs/common';
import { TurboHost } from '../config/host.js';
import { renderActions, type RenderView, type StreamAction } from '../streams/stream-action.js';
import { Rendering } from './rendering.js';
import { ViewEngines } from './view-engines.js';
import { type RenderContext, ViewHelpers } from './view-helpers.js';

/** Markup that is yet to be written, given a way to render views. */
export type Markup = (render: RenderView) => string;

/** Checked stream actions, or any other markup. */
export type Outgoing = readonly StreamAction[] | Markup;

/** The one renderer behind pages, streams and broadcasts. With EJS it is synchronous. */
@Injectable()
export class Views {
  constructor(
    private readonly engines: ViewEngines,
    private readonly helpers: ViewHelpers,
    private readonly host: TurboHost,
  ) {}

  render(outgoing: Outgoing, context: RenderContext): string | Promise<string> {
    const rendering = new Rendering(this.engines.get(), (render) =>
      this.helpers.for(context, render),
    );
    const render = rendering.within([this.host.express?.locals, context.locals]);
    return rendering.finish(
      typeof outgoing === 'function' ? outgoing(render) : renderActions(outgoing, render),
    );
  }
}
