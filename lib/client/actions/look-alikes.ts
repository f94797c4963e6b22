import { childrenOf, isElement } from '../dom.js';

/**
 * Recognises the server's version of an element that is shown in advance. A refresh or a broadcast may
 * bring that before the response has come, and the preview cannot have its id. So it is known by what
 * the user has entered, whatever the server has made of case, spaces and markup.
 */
export class LookAlikes {
  readonly #phrases: string[][];
  readonly #known: Set<string>;

  /** `entered` holds the texts that the user has contributed. Those that the preview does not show are ignored. */
  constructor(preview: string, entered: string[] = []) {
    const shown = entered.filter((text) => preview.includes(text)).map(wordsOf);
    const phrases = shown.filter((words) => words.length > 0);
    this.#phrases = phrases[0] ? phrases : [wordsOf(preview)];
    this.#known = new Set(wordsOf(preview));
  }

  countIn(parent: Node, counts: (child: Node) => boolean = () => true): number {
    return childrenOf(parent).filter((child) => counts(child) && this.#matches(child)).length;
  }

  #matches(node: Node): boolean {
    const isContent = isElement(node) || (node instanceof Text && !!node.data.trim());
    return isContent && this.#phrases.every((phrase) => this.#hasPhrase(node, phrase));
  }

  /** "Green tea" is not "Tea". Numbers do not count, since the server adds ids and times. */
  #hasPhrase(node: Node, phrase: string[]): boolean {
    if (!includesAll(node, phrase)) return false;
    const inner = childrenOf(node).filter((child) => includesAll(child, phrase));
    if (inner[0]) return inner.some((child) => this.#hasPhrase(child, phrase));
    const words = wordsOf(node.textContent ?? '');
    const spaced = wordsOf(spacedTextOf(node));
    return [words, spaced].some(
      (each) =>
        phrase.every((word) => each.includes(word)) &&
        each.every((word) => this.#known.has(word) || /\d/.test(word)),
    );
  }
}

/** The text of a node, with a space wherever one of its text nodes ends. */
export function spacedTextOf(node: Node): string {
  return node.nodeValue ?? childrenOf(node).map(spacedTextOf).join(' ');
}

function includesAll(node: Node, phrase: string[]): boolean {
  const text = node.textContent?.toLowerCase() ?? '';
  return phrase.every((word) => text.includes(word));
}

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{N}]+|\p{Extended_Pictographic}/gu) ?? [];
}
