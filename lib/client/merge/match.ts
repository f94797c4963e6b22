import { idOf, isElement } from '../dom.js';
import { kindOf, signatureOf } from './identity.js';
import { hasSiblingOfSameKind, pairSimilar } from './similarity.js';

/** Keeps the search by position linear where a long run of siblings has no match. */
const MAX_SEARCH = 50;

/** The result of matching new children with the children of the base. */
export interface Matching {
  /** Maps each new node to its base. */
  readonly pairs: Map<Node, Node>;
  /** The base nodes that have to move. The others are in the right order already. */
  readonly moving: Set<Node>;
}

export interface MatchRules {
  /** Whether a base node may be matched only by its content, and not by its position alone. */
  needsContentMatch(old: Node): boolean;
  /** Whether a base node should stay where it is, and the others move around it. */
  isPinned(old: Node): boolean;
}

/**
 * Matches two lists of siblings. It tries the most reliable criteria first: the same id, the same
 * HTML, the same first id inside, words that no other sibling has, and finally the position. Both
 * lists are the server's HTML, so changes that scripts have made cannot affect the result.
 */
export function matchSiblings(allOlds: Node[], allNexts: Node[], rules: MatchRules): Matching {
  const pairs = new Map<Node, Node>();
  const { olds, nexts } = pairEnds(allOlds, allNexts, pairs);
  if (olds.length === 0 || nexts.length === 0) return { pairs, moving: new Set() };

  pairByKey(olds, nexts, pairs, (element) => idOf(element) && idOf(element) + kindOf(element));
  pairRenamed(olds, nexts, pairs, rules);
  const [plainOlds, plainNexts] = [
    olds.filter(isElementWithoutId),
    nexts.filter(isElementWithoutId),
  ];
  const old = plainOlds.length === 1 && plainNexts.length === 1 && plainOlds[0];
  if (old && !(rules.needsContentMatch(old) && hasSiblingOfSameKind(old, allOlds, allNexts))) {
    // Only one candidate is left on each side, as for every ancestor of a changed node. This
    // shortcut avoids serializing its HTML, which would be the slowest part of the merge.
    if (kindOf(old) === kindOf(plainNexts[0]!)) pairs.set(plainNexts[0]!, old);
  } else if (plainOlds.length > 0 && plainNexts.length > 0) {
    pairByKey(olds, nexts, pairs, (element) => (idOf(element) ? '' : element.outerHTML));
    pairByKey(olds, nexts, pairs, innerIdOf);
    const probablyRemoved = pairSimilar(
      allOlds.filter(isElementWithoutId),
      allNexts.filter(isElementWithoutId),
      pairs,
      (each) => rules.needsContentMatch(each),
    );
    pairByPosition(
      olds,
      nexts,
      pairs,
      rules,
      (node) => isElementWithoutId(node) && !probablyRemoved.has(node),
    );
  }
  const moving = nodesToMove(olds, nexts, pairs, rules);
  pairByPosition(olds, nexts, pairs, rules, (node) => !isElement(node));
  return { pairs, moving };
}

/** Most updates change little, so the siblings at both ends are paired without further work. */
function pairEnds(
  olds: Node[],
  nexts: Node[],
  pairs: Map<Node, Node>,
): { olds: Node[]; nexts: Node[] } {
  const pair = (old: Node, next: Node): boolean =>
    isSame(old, next, olds.length === nexts.length) && !!pairs.set(next, old);
  let [start, oldEnd, nextEnd] = [0, olds.length, nexts.length];
  while (start < oldEnd && start < nextEnd && pair(olds[start]!, nexts[start]!)) start++;
  while (start < oldEnd && start < nextEnd && pair(olds[oldEnd - 1]!, nexts[nextEnd - 1]!)) {
    oldEnd--;
    nextEnd--;
  }
  return { olds: olds.slice(start, oldEnd), nexts: nexts.slice(start, nextEnd) };
}

function isSame(old: Node, next: Node, isSameCount: boolean): boolean {
  const id = idOf(old);
  if (id !== idOf(next) || old.nodeName !== next.nodeName) return false;
  if (id) return kindOf(old) === kindOf(next);
  // If the number of siblings is unchanged, table cells and text nodes are matched by position.
  return (isSameCount && /^(TD|TH|#text)$/.test(old.nodeName)) || old.isEqualNode(next);
}

function isElementWithoutId(node: Node): node is Element {
  return isElement(node) && !idOf(node);
}

function innerIdOf(element: Element): string {
  const inner = !idOf(element) && element.querySelector('[id]');
  return inner ? kindOf(element) + idOf(inner) : '';
}

/** Pairs the elements in use whose id is in no other version of the page. */
function pairRenamed(olds: Node[], nexts: Node[], pairs: Map<Node, Node>, rules: MatchRules): void {
  const isUsed = (old: Node): boolean =>
    !!idOf(old) && (rules.needsContentMatch(old) || rules.isPinned(old));
  const newRoot = nexts[0]!.getRootNode() as ParentNode;
  const gone = olds.filter(
    (old) => isUsed(old) && !newRoot.querySelector(`#${CSS.escape(idOf(old))}`),
  );
  const isNew = (next: Node): boolean => !!idOf(next) && !document.getElementById(idOf(next));
  if (gone[0]) pairByKey(gone, nexts.filter(isNew), pairs, signatureOf);
}

function pairByKey(
  olds: Node[],
  nexts: Node[],
  pairs: Map<Node, Node>,
  keyOf: (element: Element) => string,
): void {
  const taken = new Set(nexts.map((next) => pairs.get(next)));
  const waiting = new Map<string, Node[]>();
  for (const old of [...olds].reverse()) {
    const key = isElement(old) && !taken.has(old) ? keyOf(old) : '';
    if (waiting.has(key)) waiting.get(key)!.push(old);
    else if (key) waiting.set(key, [old]);
  }
  for (const next of nexts) {
    const old = isElement(next) && !pairs.has(next) && waiting.get(keyOf(next))?.pop();
    if (old) pairs.set(next, old);
  }
}

/**
 * Pairs nodes of the same kind that lie between the same two paired siblings, keeping their order.
 */
function pairByPosition(
  olds: Node[],
  nexts: Node[],
  pairs: Map<Node, Node>,
  rules: MatchRules,
  isEligible: (node: Node) => boolean,
): void {
  const moving = nodesToMove(olds, nexts, pairs, rules);
  const taken = new Set(nexts.map((next) => pairs.get(next)));
  const isFixed = (old: Node | undefined): boolean => !!old && taken.has(old) && !moving.has(old);
  let from = 0;
  for (const next of nexts) {
    const paired = pairs.get(next);
    if (isFixed(paired)) from = olds.indexOf(paired!, from) + 1;
    if (paired || !isEligible(next)) continue;
    const kind = kindOf(next);
    const last = Math.min(olds.length, from + MAX_SEARCH);
    for (let index = from; index < last && !isFixed(olds[index]); index++) {
      const old = olds[index]!;
      if (taken.has(old) || !isEligible(old) || kindOf(old) !== kind) continue;
      pairs.set(next, old);
      from = index + 1;
      break;
    }
  }
}

/**
 * Returns the paired nodes that have to move: all except the longest sequence that is in the same
 * order in both lists.
 */
function nodesToMove(
  olds: Node[],
  nexts: Node[],
  pairs: Map<Node, Node>,
  rules: MatchRules,
): Set<Node> {
  const indexes = new Map(olds.map((old, index) => [old, index]));
  const order = nexts.flatMap((next) => indexes.get(pairs.get(next)!) ?? []);
  if (order.every((index, at) => at === 0 || order[at - 1]! < index)) return new Set();
  const pin = order.findIndex((index) => rules.isPinned(olds[index]!));
  const possible = order.filter((index, at) => pin < 0 || at < pin === index < order[pin]!);
  const staying = longestIncreasingSubsequence(possible);
  return new Set(order.filter((index) => !staying.has(index)).map((index) => olds[index]!));
}

export function longestIncreasingSubsequence(numbers: number[]): Set<number> {
  /** `ends[n]` is the lowest number that ends an increasing subsequence of length `n + 1`. */
  const ends: number[] = [];
  const before = new Map<number, number | undefined>();
  for (const number of numbers) {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle]! < number) low = middle + 1;
      else high = middle;
    }
    before.set(number, ends[low - 1]);
    ends[low] = number;
  }
  const run = new Set<number>();
  for (let each = ends.pop(); each !== undefined; each = before.get(each)) run.add(each);
  return run;
}
