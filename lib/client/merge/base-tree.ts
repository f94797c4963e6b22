import {
  queryAll,
  queryAllWithRoot,
  childrenOf,
  isElement,
  matches,
  remove,
  setOrRemove,
} from '../dom.js';
import type { FirstLoad } from './first-load.js';

/** Some scripts put a removed element back to show it fading out. */
const EXIT_TIME = 250;

/**
 * The base of the three-way merge: the server's HTML that the page was last rendered from. It is a
 * second DOM tree, in a document where nothing loads or runs. Each of its nodes is linked to the
 * "live" node in the page that was created from it. A live node without a base was added by a
 * script or the user.
 */
export class BaseTree {
  readonly #inertDocument = document.implementation.createHTMLDocument('');
  readonly #baseOf = new WeakMap<Node, Node>();
  readonly #liveOf = new WeakMap<Node, Node>();

  readonly #dropped = new WeakSet<Node>();
  readonly #observer = new MutationObserver((records) => this.#removeReturned(records));

  of<N extends Node>(live: N): N | undefined {
    return this.#baseOf.get(live) as N | undefined;
  }

  liveOf<N extends Node>(base: N): N {
    return this.#liveOf.get(base) as N;
  }

  /**
   * Records a node's current state as the server's HTML. The new base takes the place of its
   * earlier base.
   */
  remember<N extends Node>(live: N): N {
    const earlier = this.of(live);
    const base = this.#inertDocument.importNode(live, true);
    eachPair(base, live, (copy, node) => this.#link(copy, node));
    earlier?.parentNode?.replaceChild(base, earlier);
    return normalize(base);
  }

  /**
   * Returns an element's base. If a script created the element, its current state becomes its base.
   */
  ensure(live: Element): Element {
    return this.of(live) ?? this.remember(live);
  }

  /**
   * Creates a base for a node of the server's HTML, and a live node that is not in the page yet.
   * Returns the base.
   */
  create(html: Node): Node {
    const [base, live] = [
      this.#inertDocument.importNode(html, true),
      this.#inertDocument.importNode(html, true),
    ];
    eachPair(base, live, (copy, node) => this.#link(copy, node));
    for (const template of queryAllWithRoot('template', live)) template.replaceChildren();
    for (const script of queryAllWithRoot<HTMLScriptElement>('script', base)) {
      const [inert, running] = [this.liveOf(script), executableCopyOf(script)];
      inert.replaceWith(running);
      eachPair(script, running, (copy, node) => this.#link(copy, node));
    }
    return base;
  }

  /**
   * Moves a node's base to where the live node is now. Call it after the server has added, moved or
   * removed the node.
   */
  syncPosition(live: Node): void {
    const base = this.of(live);
    if (!base) return;
    if (!live.parentNode) return this.drop(base);
    this.#dropped.delete(live);
    remove(base);
    const parent = this.of(live.parentNode);
    if (!parent) return;
    let previous = live.previousSibling;
    while (previous && this.of(previous)?.parentNode !== parent)
      previous = previous.previousSibling;
    parent.insertBefore(base, previous ? this.of(previous)!.nextSibling : parent.firstChild);
  }

  /** The server has removed a node. If a script puts it back, as one that is dragging it does, it goes again. */
  drop(base: Node): void {
    remove(base);
    if (!isElement(base)) return;
    this.#dropped.add(this.liveOf(base));
    this.#observer.observe(document, { subtree: true, childList: true });
  }

  /** Builds the base of the first page from what `early.js` has recorded. */
  rememberFirstLoad(load: FirstLoad): void {
    const build = (live: Node): Node => {
      const base = this.#inertDocument.importNode(live, matches(live, 'template'));
      this.#link(base, live);
      for (const [name, value] of load.attributes.get(live) ?? [])
        restoreAttribute(base as Element, name, value);
      if (load.texts.has(live)) base.nodeValue = load.texts.get(live)!;
      for (const child of load.children.get(live) ?? []) base.appendChild(build(child));
      return base;
    };
    normalize(build(document.body));
  }

  /**
   * Gives Turbo's snapshot of a page its own base. `copies` maps each live node to its clone in the
   * snapshot.
   */
  copyToSnapshot(body: Node, copies: Map<Node, Node>): void {
    const base = this.of(body);
    if (!base) return;
    eachPair(base.cloneNode(true), base, (copy, original) => {
      const live = this.liveOf(original);
      // A node that a script or the user has removed stays removed in the snapshot.
      if (live) this.#link(copy, copies.get(live) ?? original.cloneNode(false));
    });
  }

  #removeReturned(records: MutationRecord[]): void {
    const isDropped = (node: Node): boolean =>
      this.#dropped.has(node) && !this.of(node)!.parentNode;
    for (const node of records.flatMap(({ addedNodes }) => [...addedNodes]).filter(isDropped))
      setTimeout(() => isDropped(node) && remove(node), EXIT_TIME);
  }

  #link(base: Node, live: Node): void {
    this.#baseOf.set(live, base);
    this.#liveOf.set(base, live);
  }
}

/** Prepares the server's HTML for comparison with `isEqualNode`. It modifies the nodes in place. */
export function normalize<N extends Node>(root: N): N {
  if (!('querySelectorAll' in root)) return root;
  for (const element of queryAllWithRoot('noscript, template, [nonce]', root)) {
    element.removeAttribute('nonce'); // Every response has a new nonce.
    // `isEqualNode` does not look into a template's content, but it does compare real children.
    if (element.localName === 'template') element.replaceChildren(element.innerHTML);
    if (element.localName === 'noscript') remove(element);
  }
  return root;
}

/** Visits the nodes of two trees that have the same shape. */
export function eachPair(one: Node, other: Node, visit: (one: Node, other: Node) => void): void {
  visit(one, other);
  let otherChild = other.firstChild;
  for (let child = one.firstChild; child && otherChild; child = child.nextSibling) {
    eachPair(child, otherChild, visit);
    otherChild = otherChild.nextSibling;
  }
}

/** Returns the child elements of a live node that a script or the user has added. */
export function addedChildren(base: BaseTree, live: Node): Element[] {
  return childrenOf(live).filter((child): child is Element => isElement(child) && !base.of(child));
}

/**
 * A `<script>` that was parsed from a string never runs. Like Turbo, this creates a copy that does.
 */
function executableCopyOf(script: HTMLScriptElement): Element {
  if (script.getAttribute('data-turbo-eval') === 'false') return script.cloneNode(true) as Element;
  const copy = document.createElement('script');
  const [nonce] = queryAll<HTMLMetaElement>('meta[name=csp-nonce]');
  copy.nonce = nonce?.nonce || nonce?.content || '';
  copy.async = false;
  copy.textContent = script.textContent;
  for (const attribute of script.attributes) copy.setAttributeNode(attribute.cloneNode() as Attr);
  return copy;
}

function restoreAttribute(element: Element, name: string, value: string | null): void {
  const attribute = element.getAttributeNode(name);
  // The HTML parser accepts names such as `@click`, for which `setAttribute` throws.
  if (attribute && value !== null) attribute.value = value;
  else if (value === null || /^[\w:][\w:.-]*$/.test(name)) setOrRemove(element, name, value);
}
