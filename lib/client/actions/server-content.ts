import { childrenOf, contains, isElement, matches, queryAll, remove } from '../dom.js';
import { changedAttributes, copyAttribute } from '../merge/attributes.js';
import { FIELD } from '../merge/fields.js';
import type { MergeContext } from '../merge/merge-context.js';
import { insert } from './stage.js';

/** Turbo and the client keep their state in these, and `open` is the user's. */
const OTHERS_ATTRIBUTES = /^(data-turbo-|aria-busy$|open$|nonce$)/;
/** What is inside these is the user's, or is not the server's to draw. */
const OPAQUE = `${FIELD}, [contenteditable], [data-turbo-permanent], template, script, noscript`;

/** The parts of an element in which a script's change counts as pending: all but input and its widgets. */
export class ServerContent {
  readonly root: Element;
  readonly #context: MergeContext;

  constructor(root: Element, context: MergeContext) {
    this.root = root;
    this.#context = context;
  }

  /** Visits the server's elements from the outside in, as the page has them now. */
  forEach(visit: (element: Element, children: Node[]) => void): void {
    const spared = this.#sparedNodes();
    const walk = (element: Element): void => {
      if (matches(element, OPAQUE) || !this.#context.base.of(element)) return;
      const children = childrenOf(element).filter((child) => !spared.has(child));
      visit(element, children);
      for (const child of childrenOf(element))
        if (isElement(child) && !spared.has(child)) walk(child);
    };
    walk(this.root);
  }

  attributeNamesOf(element: Element, names: string[]): string[] {
    const isTurbos = element.localName.startsWith('turbo-');
    return names.filter((name) => !OTHERS_ATTRIBUTES.test(name) && (!isTurbos || name === 'class'));
  }

  /** Makes it equal to the server's HTML. Returns the elements out of which it took a script's elements. */
  restore(): Element[] {
    const { base, placement } = this.#context;
    const spared = [...this.#sparedNodes()];
    const emptied: Element[] = [];
    this.forEach((element, children) => {
      const known = base.of(element)!;
      for (const name of this.attributeNamesOf(element, changedAttributes(known, element)))
        copyAttribute(name, known, element);
      for (const child of children) {
        const home = base.of(child)?.parentNode;
        if (home === known) continue;
        if (home) placement.put(base.of(child)!, base.liveOf(home));
        else remove(child);
        if (!home && isElement(child)) emptied.push(element);
      }
      let next = element.firstChild as Node | null;
      for (const each of childrenOf(known)) {
        const live = base.liveOf(each);
        if (spared.some((node) => contains(node, live))) continue;
        while (next && (spared.includes(next) || !base.of(next))) next = next.nextSibling;
        if (live === next) next = next.nextSibling;
        else insert(live, element, next);
        if (!isElement(each) && live.nodeValue !== each.nodeValue) live.nodeValue = each.nodeValue;
      }
    });
    return emptied;
  }

  /** What a widget has added to a field or an editor, and what a script has added and the user has typed into. */
  #sparedNodes(): Set<Node> {
    const { base, placement, user } = this.#context;
    const widgets = queryAll(`${FIELD}, [contenteditable]`, this.root)
      .filter((field) => base.of(field))
      .flatMap((field) => placement.withWidget(field));
    const typedInto = user.editsIn(this.root).flatMap((field) => {
      let outer: Node = field;
      while (outer.parentNode && !base.of(outer.parentNode)) outer = outer.parentNode;
      return outer;
    });
    const added = [...widgets, ...typedInto, ...queryAll('noscript', this.root)];
    return new Set(added.filter((node) => !base.of(node)));
  }
}
