import { Injectable } from '@nestjs/common';
import { actionsOf, type Streams } from '../streams/streams.js';
import { Views } from './views.js';

/** Renders streams to HTML outside a request. Views see their own locals and `app.locals`. */
@Injectable()
export class TurboRenderer {
  /** @internal */
  constructor(private readonly views: Views) {}

  /**
   * @example
   * await renderer.compileView({ stream: { action: 'append', target: 'list' }, view: '_row', locals });
   */
  compileView(spec: Streams): Promise<string> {
    return this.compileViews(spec);
  }

  /** Several streams, in order. */
  async compileViews(specs: Streams): Promise<string> {
    return this.views.render(actionsOf(specs), {});
  }
}
