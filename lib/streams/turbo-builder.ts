import { renderActions, type RenderView, type StreamAction } from './stream-action.js';
import { StreamActions } from './stream-actions.js';
import { viewLabel } from './view.js';

const noViews: RenderView = (view) => {
  throw new Error(
    `These streams use the view ${viewLabel(view)}, which only the module can render. Return them ` +
      'from a @TurboStream() handler, broadcast them, or pass them to TurboRenderer.compileViews.',
  );
};

/** An immutable list of stream actions: each method returns a longer list. */
export class TurboBuilder extends StreamActions<TurboBuilder> {
  constructor(
    readonly actions: readonly StreamAction[] = [],
    private readonly render: RenderView = noViews,
  ) {
    super();
    // A serializer calls the functions that it finds in an object.
    Object.defineProperty(this, 'render', { enumerable: false });
  }

  /** The markup. Outside a view, content that names a view needs `TurboRenderer` instead. */
  toHtml(): string {
    return renderActions(this.actions, this.render);
  }

  override toString(): string {
    return this.toHtml();
  }

  protected add(create: () => StreamAction): TurboBuilder {
    return new TurboBuilder([...this.actions, create()], this.render);
  }
}

/**
 * The empty builder that every chain starts from.
 *
 * @example
 * turbo.remove('message_7').update('count', '3 messages');
 */
export const turbo = new TurboBuilder();
