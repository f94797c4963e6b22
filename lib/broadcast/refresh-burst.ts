import type { RefreshOptions } from '../config/options.js';
import type { Attributes } from '../streams/markup.js';
import { StreamElement } from '../streams/stream-element.js';

/** Refreshes to one stream that will go out as one. */
export class RefreshBurst {
  /** The merged refresh, once the burst has ended. */
  readonly html: Promise<string>;
  private resolve!: (html: string) => void;
  private readonly timers: [quiet: NodeJS.Timeout, limit: NodeJS.Timeout];

  constructor(
    private attributes: Attributes,
    { wait, maxWait }: Required<RefreshOptions>,
    private readonly onEnd: () => void,
  ) {
    this.html = new Promise((resolve) => (this.resolve = resolve));
    this.timers = [setTimeout(() => this.end(), wait), setTimeout(() => this.end(), maxWait)];
  }

  /** The last one wins, as in Turbo. A page may only skip a refresh that it alone caused. */
  add(attributes: Attributes): void {
    const sameRequest = attributes['request-id'] === this.attributes['request-id'];
    this.attributes = sameRequest ? attributes : { ...attributes, 'request-id': undefined };
    this.timers[0].refresh();
  }

  end(): void {
    this.timers.forEach(clearTimeout);
    this.onEnd();
    this.resolve(new StreamElement(this.attributes).toHtml());
  }
}
