import type { Exchanges } from '../exchange/exchanges.js';
import type { Merger } from '../merge/merger.js';
import type { Renderer } from '../render/renderer.js';

/** What this folder uses of the client. */
export interface ActionParts {
  readonly merger: Merger;
  readonly exchanges: Exchanges;
  readonly renderer: Renderer;
}

/** Reports a wrong use. The action itself goes on, without what cannot be shown. */
export function complain(message: string, element: Element): void {
  console.error(`nestjs-hotwire: ${message}`, element);
}
