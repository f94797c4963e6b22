import { on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { Submission } from '../exchange/submission.js';
import type { Merger } from '../merge/merger.js';
import type { NodeMap } from '../merge/node-map.js';
import { sourcesIn } from '../sources/sources.js';
import { recentRequestIds } from '../turbo/internals.js';

const MAX_IDS = 50;

/**
 * The ids of the requests whose responses a page has got. Turbo's own list covers the whole tab. With
 * that, a page restored from the cache would skip a broadcast whose response went to another page.
 */
export class OwnRequestIds {
  readonly #exchanges: Exchanges;
  readonly #byBody: NodeMap<readonly string[]>;
  #known = new Set<string | undefined>();

  constructor(merger: Merger, exchanges: Exchanges) {
    this.#byBody = merger.nodeMap();
    this.#exchanges = exchanges;
  }

  start(): void {
    on(document, 'turbo:before-cache turbo:before-render', () => this.#collectRecent());
    this.#exchanges.on('end', (exchange) => {
      this.#known.add(exchange.id);
      if (exchange instanceof Submission && exchange.isAnswered) this.#remember(exchange.id);
    });
  }

  has(id: string): boolean {
    this.#collectRecent();
    // A source has the id of the request that rendered its page or frame.
    return (
      !!this.#byBody.get(document.body)?.includes(id) ||
      sourcesIn().some((each) => each.getAttribute('request') === id)
    );
  }

  /** Takes over the ids of the requests that Turbo has sent. A submission's counts once it is answered. */
  #collectRecent(): void {
    const recent = recentRequestIds();
    for (const { id } of this.#exchanges.submissions) this.#known.add(id);
    for (const id of recent) if (!this.#known.has(id)) this.#remember(id);
    this.#known = new Set(recent);
  }

  #remember(id: string | undefined): void {
    const ids = this.#byBody.get(document.body) ?? [];
    if (id) this.#byBody.set(document.body, [...ids, id].slice(-MAX_IDS));
  }
}
