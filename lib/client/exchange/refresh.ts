import type { MergeOptions } from '../merge/merge-policy.js';
import { Exchange } from './exchange.js';

/** The exchange of a page or a frame that the client has fetched again by itself. */
export class Refresh extends Exchange {
  /** How to merge it. */
  readonly options: MergeOptions;

  constructor(response: Response, options: MergeOptions, frameId?: string) {
    super({ frameId });
    this.response = response;
    this.options = options;
  }
}
