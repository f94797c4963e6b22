import { contains, isElement } from '../dom.js';

/**
 * A `WeakMap` from nodes to values that can also list its elements, and copy their values to
 * Turbo's snapshot of the page.
 */
export class NodeMap<Value> extends WeakMap<Node, Value> {
  /** Few nodes have a value, so keeping a list is much faster than searching the DOM for them. */
  readonly #list = new Set<WeakRef<Node>>();
  readonly #listed = new WeakSet<Node>();

  override set(node: Node, value: Value): this {
    if (!this.#listed.has(node)) this.#list.add(new WeakRef(node));
    this.#listed.add(node);
    return super.set(node, value);
  }

  /**
   * Returns the elements that have a value, among `root` and its descendants, in no particular
   * order.
   */
  elementsIn(root: Node): HTMLElement[] {
    return this.#nodes().filter(
      (node): node is HTMLElement => isElement(node) && contains(root, node),
    );
  }

  /** Gives each node's clone in a snapshot the same value as the node. */
  copyToSnapshot(copies: Map<Node, Node>): void {
    for (const node of this.#nodes())
      if (copies.has(node)) this.set(copies.get(node)!, this.get(node)!);
  }

  #nodes(): Node[] {
    return [...this.#list].flatMap((reference) => {
      const node = reference.deref();
      if (!node) this.#list.delete(reference);
      return node && this.has(node) ? [node] : [];
    });
  }
}

/** The maps whose values go with a page into Turbo's snapshot of it. */
export class NodeMaps {
  readonly #all: NodeMap<unknown>[] = [];

  create<Value>(): NodeMap<Value> {
    const map = new NodeMap<Value>();
    this.#all.push(map);
    return map;
  }

  copyToSnapshot(copies: Map<Node, Node>): void {
    for (const map of this.#all) map.copyToSnapshot(copies);
  }
}
