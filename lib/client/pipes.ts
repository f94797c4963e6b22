import type { PipeMessage } from '../delivery/protocol.js';
import { applyEdits } from '../streams/edits.js';
import { parse } from './action.js';
import { nameOf, sourcesIn } from './sources.js';
import { all, on, type StreamEvent, Turbo } from './turbo.js';

const PIPED = 'data-turbo-piped';

/** Shows the texts that are growing. Whatever replaces a target meanwhile, its text comes back. */
export class Pipes {
  /** By target: its stream, and its HTML so far, if it has any yet. */
  readonly #growing = new Map<string, { stream?: string; html?: string }>();
  /** Targets whose last `update` is still to come. */
  readonly #ending = new Set<string>();
  readonly #observer = new MutationObserver(() =>
    this.#growing.forEach((_growing, id) => this.#paint(id)),
  );

  start(): void {
    // A snapshot may have been taken in the middle.
    on(document, 'turbo:render', () => this.settle());
    on(window, 'turbo:before-stream-render', ({ detail }: StreamEvent) => {
      const { newStream, render } = detail;
      const id = newStream.getAttribute('target')!;
      const target = this.#ending.delete(id) && document.getElementById(id);
      if (target) detail.render = (element) => keepingSelection(target, () => render(element));
    });
  }

  receive({ target, stream, html, edits, end }: PipeMessage): void {
    if (end) {
      this.#growing.delete(target);
      this.#ending.add(target);
      return this.settle();
    }
    const known = this.#growing.get(target);
    this.#growing.set(
      target,
      edits ? { ...known, html: applyEdits(known?.html ?? '', edits) } : { stream, html },
    );
    this.#observer.observe(document, { childList: true, characterData: true, subtree: true });
    this.#paint(target);
  }

  /** The server is about to say again what is growing. */
  forget(): void {
    this.#growing.clear();
    this.#ending.clear();
  }

  /** What is not known to be growing has ended. */
  settle(): void {
    if (this.#growing.size === 0) this.#observer.disconnect();
    for (const element of all(`[${PIPED}]`)) {
      if (this.#growing.has(element.id)) continue;
      element.removeAttribute(PIPED);
      element.removeAttribute('aria-busy');
    }
  }

  #paint(id: string): void {
    const { stream, html } = this.#growing.get(id)!;
    // After a visit, the id may be that of another stream's element.
    const isListened = sourcesIn().some((source) => nameOf(source) === stream);
    const element = isListened ? document.getElementById(id) : null;
    element?.toggleAttribute(PIPED, true);
    element?.setAttribute('aria-busy', 'true');
    if (element && html !== undefined)
      keepingSelection(element, () => Turbo.morphChildren(element, parse(html)));
    this.#observer.takeRecords();
  }
}

/** A change of a text node drops what is selected in it, so that is put back by its place in the text. */
function keepingSelection(element: Element, change: () => unknown): void {
  const selection = getSelection()!;
  const mark = (node: Node | null, offset: number): (() => [Node, number]) => {
    if (!element.contains(node)) return () => [node!, offset];
    const range = new Range();
    range.setStart(element, 0);
    range.setEnd(node!, offset);
    const { length } = range.toString();
    return () => placeAt(element, length);
  };
  const { anchorNode, focusNode } = selection;
  const ends = [
    mark(anchorNode, selection.anchorOffset),
    mark(focusNode, selection.focusOffset),
  ] as const;
  const isInside = element.contains(anchorNode) || element.contains(focusNode);
  change();
  if (isInside) selection.setBaseAndExtent(...ends[0](), ...ends[1]());
}

function placeAt(element: Element, length: number): [Node, number] {
  const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const text = texts.currentNode as Text;
    if (length <= text.length) return [text, length];
    length -= text.length;
  }
  return [element, element.childNodes.length];
}
