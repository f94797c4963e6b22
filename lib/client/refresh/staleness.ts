import { on } from '../dom.js';
import type { Merger } from '../merge/merger.js';
import type { NodeMap } from '../merge/node-map.js';
import { sourcesIn, tokenOf } from '../sources/sources.js';

/** If the client reconnects sooner, the replay ends before the user could notice. */
const LOST_DELAY = 3000;

/** Collects the reasons why content may be out of date. It alone writes the sources' `stale` attribute. */
export class Staleness {
  readonly #merger: Merger;
  /** The bodies that have missed an update. */
  readonly #behind: NodeMap<true>;
  /** The reasons of single sources. They last while the source has the same token. */
  readonly #reasons: NodeMap<{ readonly token: string; readonly names: Set<string> }>;
  #isCutOff = false;

  constructor(merger: Merger) {
    this.#merger = merger;
    this.#behind = merger.nodeMap();
    this.#reasons = merger.nodeMap();
  }

  start(): void {
    on(window, 'turbo:render turbo:frame-render', () => this.update(), true);
    this.#merger.on('merge', () => this.update());
  }

  get isPageBehind(): boolean {
    return this.#behind.has(document.body);
  }

  setPageBehind(isBehind: boolean): void {
    if (isBehind) this.#behind.set(document.body, true);
    else this.#behind.delete(document.body);
    this.update();
  }

  /** Whether the page's server instance is cut off from the other instances' broadcasts. */
  setCutOff(isCutOff: boolean): void {
    this.#isCutOff = isCutOff;
    this.update();
  }

  set(source: Element, reason: 'lost' | 'server' | 'hidden' | 'delayed', applies: boolean): void {
    const names = new Set(this.#reasonsOf(source));
    if (applies) names.add(reason);
    else names.delete(reason);
    this.#reasons.set(source, { token: tokenOf(source), names });
    this.update();
  }

  connectionLost(): void {
    setTimeout(() => {
      for (const source of sourcesIn())
        if (source.hasAttribute('reconnecting')) this.set(source, 'lost', true);
    }, LOST_DELAY);
  }

  update(): void {
    const isPageStale = this.#isCutOff || this.isPageBehind;
    for (const source of sourcesIn()) {
      const isStale =
        isPageStale || source.hasAttribute('refused') || !!this.#reasonsOf(source)?.size;
      source.toggleAttribute('stale', isStale);
    }
  }

  #reasonsOf(source: Element): Set<string> | undefined {
    const reasons = this.#reasons.get(source);
    return reasons?.token === tokenOf(source) ? reasons.names : undefined;
  }
}
