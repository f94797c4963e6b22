import { randomUUID } from 'node:crypto';
import type { RenderView } from '../streams/stream-action.js';
import { describe, messageOf } from '../streams/values.js';
import { Scope } from './scope.js';
import type { Engine } from './view-engines.js';

/**
 * The views of one answer or broadcast. Templates call helpers synchronously and helpers render
 * views, so an asynchronous engine's output is stood in for by a placeholder until `finish`.
 */
export class Rendering {
  private pending?: Map<string, Promise<string>>;

  constructor(
    private readonly engine: Engine,
    private readonly helpers: (render: RenderView) => object,
  ) {}

  /** Renders views that see these layers beneath their own locals, and the helpers beneath all. */
  within(layers: readonly (object | undefined)[]): RenderView {
    return (view, locals) => {
      const all = [...layers, locals];
      const helpers = new Scope(this.helpers(this.within(all)));
      return this.view(
        view,
        all.reduce<Scope>((parent, own) => new Scope(own, parent), helpers),
      );
    };
  }

  finish(html: string): string | Promise<string> {
    return this.pending ? this.fill(html, this.pending) : html;
  }

  private view(view: string, scope: Scope): string {
    let output: unknown;
    try {
      output = this.engine(view, scope);
    } catch (error) {
      throw failure(view, error);
    }
    if (typeof output === 'string') return output;

    const html = Promise.resolve(output)
      .then(checkOutput)
      .catch((error: unknown) => {
        throw failure(view, error);
      });
    html.catch(() => {}); // `fill` reports it, unless an earlier failure means it never runs.
    const placeholder = `turbo-${randomUUID()}`;
    (this.pending ??= new Map()).set(placeholder, html);
    return placeholder;
  }

  /** A view's output may hold later placeholders, and a Map's iterator sees late additions. */
  private async fill(html: string, pending: Map<string, Promise<string>>): Promise<string> {
    const outputs = new Map<string, string>();
    for (const [placeholder, output] of pending) outputs.set(placeholder, await output);
    const expand = (text: string): string =>
      text.replace(/turbo-[\da-f-]{36}/g, (match) =>
        outputs.has(match) ? expand(outputs.get(match)!) : match,
      );
    return expand(html);
  }
}

function checkOutput(output: unknown): string {
  if (typeof output === 'string') return output;
  throw new TypeError(`The render option must return a string, but returned ${describe(output)}.`);
}

function failure(view: string, cause: unknown): Error {
  return new Error(`Could not render the view ${describe(view)}: ${messageOf(cause)}`, { cause });
}
