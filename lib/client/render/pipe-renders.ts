import type { PipeMessage } from '../../delivery/protocol.js';
import { applyEdits } from '../../streams/edits.js';
import { queryAll, on, parseFragment } from '../dom.js';
import type { Merger } from '../merge/merger.js';
import { streamNameOf, sourcesIn } from '../sources/sources.js';
import { catchRenderErrors } from './render-errors.js';
import { PIPED_ATTRIBUTE } from './independent-content.js';

/**
 * Renders pipes: text that the server streams into an element as it is produced. If something
 * replaces the element meanwhile, the text is restored.
 */
export class PipeRenders {
  /** For each target's id, the pipe's stream and the HTML that it has sent so far. */
  readonly #openPipes = new Map<string, { stream?: string; html?: string }>();
  readonly #renderedHtml = new WeakMap<Element, string | undefined>();
  readonly #merger: Merger;
  /**
   * The ids of the targets whose pipe has ended, but whose final `update` action has not arrived
   * yet.
   */
  readonly #endingPipes: Set<string>;
  readonly #observer = new MutationObserver(() =>
    this.#openPipes.forEach((_pipe, id) => this.#render(id)),
  );

  constructor(merger: Merger, endingPipes: Set<string>) {
    this.#merger = merger;
    this.#endingPipes = endingPipes;
  }

  start(): void {
    // A restored snapshot may have been taken while a pipe was open.
    on(document, 'turbo:render', () => this.clearEnded());
    // A merge may have overwritten the target's content.
    this.#merger.on('merge', (root) => this.#renderedHtml.delete(root));
  }

  receive({ target, stream, html, edits, end }: PipeMessage): void {
    if (end) {
      this.#openPipes.delete(target);
      this.#endingPipes.add(target);
      return this.clearEnded();
    }
    const known = this.#openPipes.get(target);
    this.#openPipes.set(
      target,
      edits ? { ...known, html: applyEdits(known?.html ?? '', edits) } : { stream, html },
    );
    this.#observer.observe(document, { childList: true, characterData: true, subtree: true });
    this.#render(target);
  }

  /** Called when the server is about to resend the pipes that are still open. */
  reset(): void {
    this.#openPipes.clear();
    this.#endingPipes.clear();
  }

  /** Removes the busy state from every target that has no open pipe. */
  clearEnded(): void {
    if (this.#openPipes.size === 0) this.#observer.disconnect();
    for (const element of queryAll(`[${PIPED_ATTRIBUTE}]`)) {
      if (this.#openPipes.has(element.id)) continue;
      element.removeAttribute(PIPED_ATTRIBUTE);
      element.removeAttribute('aria-busy');
      this.#renderedHtml.delete(element);
    }
  }

  #render(id: string): void {
    const { stream, html } = this.#openPipes.get(id)!;
    // After a visit, the same id may belong to an element of another stream.
    const isSubscribed = sourcesIn().some((source) => streamNameOf(source) === stream);
    const element = isSubscribed ? document.getElementById(id) : null;
    element?.toggleAttribute(PIPED_ATTRIBUTE, true);
    element?.setAttribute('aria-busy', 'true');
    if (element && html !== undefined && html !== this.#renderedHtml.get(element)) {
      void catchRenderErrors(() => this.#merger.mergeChildren(element, parseFragment(html)));
      this.#renderedHtml.set(element, html);
    }
    this.#observer.takeRecords();
  }
}
