import {
  queryAllWithRoot,
  childrenOf,
  contains,
  dispatch,
  idOf,
  isElement,
  matches,
  remove,
} from '../dom.js';
import { changedAttributes, mergeAttribute } from './attributes.js';
import type { BaseTree } from './base-tree.js';
import { FIELD } from './fields.js';
import { KEYED, kindOf, MovedElements } from './identity.js';
import { matchSiblings, type MatchRules } from './match.js';
import type { NodePlacement } from './node-placement.js';
import { CONFLICT_ATTRIBUTE } from './user-edits.js';

export const PERMANENT_SELECTOR = '[data-turbo-permanent]';

/** The name under which a change of a text node is reported, in place of an attribute's name. */
export const TEXT = '#text';

/**
 * The hooks through which `TreeMerge` asks what to do and reports what it has done. `live` is a
 * node in the page, `base` is its previous version from the server, and `next` is its new version.
 */
export interface MergeRules {
  /**
   * The live nodes to visit even if the server has not changed them. It includes their ancestors.
   */
  readonly mustVisit: ReadonlySet<Node>;
  /** Maps new elements to their live versions, where the caller already knows them. */
  readonly knownPairs: ReadonlyMap<Node, Node>;
  containsEdits(live: Node): boolean;
  /** Returns the bases of the children that can be merged. It has removed the others. */
  withoutTakenOver(parent: Node, olds: Node[], nexts: Node[]): Node[];
  skipsElement(live: Element): boolean;
  skipsChildren(live: Element, next: Element): boolean;
  /** Whether a node stays although the server has removed it. */
  keepsRemoved(live: Node): boolean;
  /** Whether the base keeps a node that the new HTML lacks, and that the user has removed. */
  remembersRemoval(live: Node): boolean;
  /** Whether the server has changed the values of a row that the user has removed. */
  isRewritten(base: Node, next: Node): boolean;
  allowsChange(live: Node, name: string, value: string | null): boolean;
  onChange(live: Node, name: string, old: string | null): void;
  onAdd(live: Node): void;
  onMove(live: Node): void;
  onRemove(live: Node): void;
  /**
   * Called before an element is merged, without `next` if only its children are. It may return a
   * function to call afterwards.
   */
  beforeElementMerge(live: Element, base: Element, next?: Element): (() => void) | undefined;
}

/**
 * Performs one three-way merge. It walks the base and the new HTML together, skips the subtrees
 * that are equal, and applies each difference to both the base and the live page. So the page
 * changes only where the server's HTML has changed.
 */
export class TreeMerge {
  readonly #base: BaseTree;
  readonly #placement: NodePlacement;
  readonly #rules: MergeRules;
  readonly #matchRules: MatchRules;
  #moved!: MovedElements;
  #root!: Node;
  /**
   * The base nodes to remove. They are removed last, because an element inside one of them may have
   * moved to another parent.
   */
  readonly #removed = new Set<Node>();
  /** The base nodes that have been matched with a new node. */
  readonly #claimed = new Set<Node>();

  constructor(base: BaseTree, placement: NodePlacement, rules: MergeRules) {
    this.#base = base;
    this.#placement = placement;
    this.#rules = rules;
    this.#matchRules = {
      needsContentMatch: (old) => rules.containsEdits(base.liveOf(old)),
      isPinned: (old) => contains(base.liveOf(old), document.activeElement),
    };
  }

  /** Merges an element's attributes and children. */
  mergeElement(live: Element, next: Element): void {
    const base = this.#base.ensure(live);
    this.#run(live, [base], [next], () => this.#mergeElement(base, next, live));
  }

  mergeChildren(live: Element, next: Node): void {
    const base = this.#base.ensure(live);
    const [olds, nexts] = [childrenOf(base), childrenOf(next)];
    const after = this.#rules.beforeElementMerge(live, base);
    this.#run(live, olds, nexts, () => this.#mergeChildren(base, olds, nexts, live));
    after?.();
  }

  /** Replaces an element with the children of `next`, of which there may be any number. */
  mergeInPlaceOf(live: Element, next: Node): void {
    const base = this.#base.ensure(live);
    const parent = base.parentNode ?? base.ownerDocument.createElement('div');
    if (!base.parentNode) parent.appendChild(base);
    const nexts = childrenOf(next);
    this.#run(live, [base], nexts, () =>
      this.#mergeChildren(parent, [base], nexts, live.parentNode!),
    );
  }

  #run(root: Node, olds: Node[], nexts: Node[], merge: () => void): void {
    this.#root = root;
    this.#moved = new MovedElements(olds, nexts);
    merge();
    for (const base of this.#removed) if (!this.#claimed.has(base)) this.#remove(base);
  }

  #mergeNode(base: Node, next: Node, parent: Node): Node {
    const live = this.#base.liveOf(base);
    if (!this.#rules.mustVisit.has(live) && base.isEqualNode(next)) return base;
    // The user or a script has removed this node, and the server has now changed it. It is added
    // again, like a dismissed notice with a new text. A row of a form comes back only with new values.
    const hasFields = !live.parentNode && !!queryAllWithRoot(`${FIELD}, option`, base)[0];
    if (!live.parentNode && (!hasFields || this.#rules.isRewritten(base, next))) {
      const fresh = this.#add(next, base.parentNode!, base, parent);
      if (hasFields) (this.#base.liveOf(fresh) as Element).setAttribute(CONFLICT_ATTRIBUTE, '');
      remove(base);
      return fresh;
    }
    if (isElement(base)) this.#mergeElement(base, next as Element, live as Element);
    else this.#mergeText(base as Text, next as Text, live as Text);
    return base;
  }

  #mergeElement(base: Element, next: Element, live: Element): void {
    const detail = { currentElement: live, newElement: next };
    if (this.#rules.skipsElement(live) || !dispatch(live, 'turbo:before-morph-element', detail))
      return;
    const after = this.#rules.beforeElementMerge(live, base, next);
    const skipsChildren = this.#rules.skipsChildren(live, next);
    for (const name of changedAttributes(base, next)) {
      const old = base.getAttribute(name);
      if (!this.#rules.allowsChange(live, name, next.getAttribute(name))) continue;
      if (mergeAttribute(name, base, next, live)) this.#rules.onChange(live, name, old);
    }
    if (base.localName === 'template') mergeTemplate(base, next, live);
    else if (!skipsChildren) this.#mergeChildren(base, childrenOf(base), childrenOf(next), live);
    after?.();
    dispatch(live, 'turbo:morph-element', detail);
  }

  /** Replaces only the part that differs, which keeps a selection in the rest. */
  #mergeText(base: Text, { data }: Text, live: Text): void {
    if (!this.#rules.allowsChange(live, TEXT, data)) return;
    const [old, shown] = [base.data, live.data];
    let same = 0;
    while (same < data.length && data[same] === shown[same]) same++;
    live.replaceData(same, shown.length - same, data.slice(same));
    base.data = data;
    this.#rules.onChange(live, TEXT, old);
  }

  #mergeChildren(baseParent: Node, olds: Node[], nexts: Node[], parent: Node): void {
    olds = this.#rules.withoutTakenOver(parent, olds, nexts);
    const { pairs, moving } = matchSiblings(olds, nexts, this.#matchRules);
    const staying = new Set(pairs.values());
    for (const old of olds) if (!staying.has(old)) this.#removed.add(old);
    let previous: Node | null = olds[0]?.previousSibling ?? null;
    for (const next of nexts) {
      const old = pairs.get(next);
      const known = this.#rules.knownPairs.get(next);
      if (old?.parentNode !== baseParent || (known && known !== this.#base.liveOf(old))) {
        if (old) this.#removed.add(old);
        previous = this.#add(next, baseParent, previous, parent);
        continue;
      }
      this.#claimed.add(old);
      if (moving.has(old)) this.#move(old, baseParent, previous, parent);
      previous = this.#mergeNode(old, next, parent);
      if (previous !== old) this.#claimed.delete(old);
    }
  }

  #move(base: Node, baseParent: Node, previous: Node | null, parent: Node): void {
    baseParent.insertBefore(base, previous ? previous.nextSibling : baseParent.firstChild);
    const live = this.#base.liveOf(base);
    if (!live.parentNode) return;
    this.#placement.put(base, parent);
    this.#rules.onMove(live);
  }

  /** Inserts a new node after `previous`, or moves its existing version there. Returns its base. */
  #add(next: Node, baseParent: Node, previous: Node | null, parent: Node): Node {
    const existing = this.#findExisting(next, baseParent);
    if (existing) {
      this.#move(existing, baseParent, previous, parent);
      return this.#mergeNode(existing, next, parent);
    }
    const base = this.#base.create(next);
    // As in Turbo, a permanent element that the page has elsewhere is not added again.
    const isRepeated = matches(next, PERMANENT_SELECTOR) && document.getElementById(idOf(next));
    const moves = isRepeated ? [] : this.#reserveForMoved(next, base, baseParent);
    baseParent.insertBefore(base, previous ? previous.nextSibling : baseParent.firstChild);
    if (isRepeated) return base;
    this.#placement.put(base, parent);
    this.#rules.onAdd(this.#base.liveOf(base));
    for (const move of moves) move();
    return base;
  }

  /**
   * A new node may contain elements that the page already has elsewhere. This removes their new
   * copies, and returns functions that move the existing elements into their places.
   */
  #reserveForMoved(next: Node, base: Node, destination: Node): (() => void)[] {
    const copies = queryAllWithRoot(KEYED, base);
    let last: Node | undefined;
    return queryAllWithRoot(KEYED, next).flatMap((inner, index) => {
      const copy = copies[index]!;
      const isInside = inner === next || (last && contains(last, inner));
      const existing = !isInside && this.#findExisting(inner, destination);
      if (!existing) return [];
      last = inner;
      const [baseParent, parent] = [copy.parentNode!, this.#base.liveOf(copy).parentNode!];
      remove(this.#base.liveOf(copy));
      return () => {
        this.#move(existing, baseParent, copy, parent);
        remove(copy);
        this.#mergeNode(existing, inner, parent);
      };
    });
  }

  /**
   * Finds the base of a new element that is already in the page, under another parent or created by
   * a script.
   */
  #findExisting(next: Node, baseParent: Node): Node | undefined {
    if (!isElement(next) || !matches(next, KEYED)) return undefined;
    const known = this.#rules.knownPairs.get(next);
    const base = known
      ? this.#base.of(known)
      : (this.#moved.baseOf(next) ?? this.#adoptScriptElement(next));
    if (!base || this.#claimed.has(base) || contains(base, baseParent)) return undefined;
    if (!this.#base.liveOf(base).parentNode && queryAllWithRoot(FIELD, base).length === 0)
      return undefined;
    this.#claimed.add(base);
    return base;
  }

  #adoptScriptElement(next: Element): Node | undefined {
    const live = document.getElementById(idOf(next));
    const isAdded = live && !this.#base.of(live) && contains(this.#root, live);
    return isAdded && kindOf(live) === kindOf(next) ? this.#base.remember(live) : undefined;
  }

  #remove(base: Node): void {
    const live = this.#base.liveOf(base);
    if (live.parentNode) {
      if (this.#rules.keepsRemoved(live)) return;
      const detail = { currentElement: live };
      if (isElement(live) && !dispatch(live, 'turbo:before-morph-element', detail)) return;
      this.#rules.onRemove(live);
      this.#placement.remove(live);
    } else if (this.#rules.remembersRemoval(live)) return;
    this.#base.drop(base);
  }
}

function mergeTemplate(base: Element, next: Element, live: Element): void {
  if (base.textContent === next.textContent) return;
  base.innerHTML = live.innerHTML = next.innerHTML;
  base.replaceChildren(next.innerHTML);
}
