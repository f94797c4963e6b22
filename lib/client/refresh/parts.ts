import { on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import type { Presses } from '../exchange/presses.js';
import type { Merger } from '../merge/merger.js';
import type { IndependentContent } from '../render/independent-content.js';
import type { Renderer } from '../render/renderer.js';
import type { PageFetcher } from './fetch-page.js';
import type { Staleness } from './staleness.js';

/** What the classes of this folder use of the client. */
export interface RefreshParts {
  readonly merger: Merger;
  readonly exchanges: Exchanges;
  readonly presses: Presses;
  readonly renderer: Renderer;
  readonly independentContent: IndependentContent;
  readonly staleness: Staleness;
  readonly fetcher: PageFetcher;
}

/** Calls back whenever a request or a click of the user's has ended, or their input may be gone. */
export function whenUserRests(
  { merger, exchanges, presses }: RefreshParts,
  callback: () => void,
): void {
  exchanges.on('end', callback);
  presses.on('release', callback);
  merger.on('merge', callback);
  on(window, 'input keyup reset close turbo:frame-render', callback, true);
}
