import { isElement, remove, setOrRemove } from '../dom.js';
import type { NodeMap } from '../merge/node-map.js';

export const PENDING_ATTRIBUTE = 'data-turbo-pending';

type MovableParent = Node & { moveBefore?(node: Node, before: Node | null): void };

/** Changes the page on behalf of the pending changes, and can take all of that back. */
export class Stage {
  /** The nodes that it has added or moved. */
  readonly placed = new Set<Node>();
  readonly #undoSteps: (() => void)[] = [];
  readonly #held: NodeMap<true>;
  readonly #touched = new Set<Node>();

  constructor(held: NodeMap<true>) {
    this.#held = held;
  }

  /** The elements that it has changed or holds. */
  get touched(): Node[] {
    return [...this.#touched];
  }

  place(node: Node, parent: Node, before: Node | null): void {
    this.#notePlaceOf(node);
    this.placed.add(node);
    insert(node, parent, before);
  }

  remove(node: Node): void {
    this.hold(node.parentNode);
    this.#notePlaceOf(node);
    remove(node);
  }

  setAttribute(element: Element, name: string, value: string | null): void {
    const old = element.getAttribute(name);
    this.hold(element);
    this.#undoSteps.push(() => writeAttribute(element, name, old));
    writeAttribute(element, name, value);
  }

  setText(node: Node, text: string | null): void {
    const old = node.nodeValue;
    this.hold(node.parentNode);
    this.#undoSteps.push(() => (node.nodeValue = old));
    node.nodeValue = text;
  }

  mark(element: Element): void {
    this.setAttribute(element, PENDING_ATTRIBUTE, '');
  }

  /** Has new HTML merged into an element and what is around it, so that it stays the same element. */
  hold(node: Node | null): void {
    if (!isElement(node)) return;
    this.#held.set(node, true);
    this.#touched.add(node);
  }

  releaseAll(): void {
    for (const node of this.#touched) this.#held.delete(node);
    this.#touched.clear();
    this.placed.clear();
  }

  undo(): void {
    while (this.#undoSteps.length > 0) this.#undoSteps.pop()!();
  }

  #notePlaceOf(node: Node): void {
    const { parentNode, nextSibling } = node;
    this.hold(node);
    this.#undoSteps.push(() => (parentNode ? insert(node, parentNode, nextSibling) : remove(node)));
  }
}

/** A Content Security Policy blocks `style` attributes, but allows styles that a script sets. */
function writeAttribute(element: Element, name: string, value: string | null): void {
  const { style } = element as HTMLElement;
  if (name === 'style' && value && style instanceof CSSStyleDeclaration) style.cssText = value;
  else if (element.getAttribute(name) !== value) setOrRemove(element, name, value);
}

/** Leaves a node alone if it is there already. A script may have taken `before` elsewhere. */
export function insert(node: Node, parent: MovableParent, before: Node | null): void {
  const next = before?.parentNode === parent ? before : null;
  if (node === next || (node.parentNode === parent && node.nextSibling === next)) return;
  // Unlike `insertBefore`, `moveBefore` keeps the focus, and the state of iframes and media.
  if (parent.moveBefore && node.isConnected && parent.isConnected)
    parent.moveBefore(node, next); // guarded
  else parent.insertBefore(node, next);
}
