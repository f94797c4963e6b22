import { childrenOf, isElement, queryAllWithRoot, remove } from '../dom.js';
import { FIELD } from './fields.js';
import type { MergeContext } from './merge-context.js';

/**
 * A script may have put its own nodes in place of the server's, as a translation, a highlighter or a
 * custom element does. If the server now changes one of those, the two cannot be merged. This removes
 * both, so that the merge draws the new version afresh. It returns the bases that are left.
 */
export function dropTakenOver(
  { base, changes }: MergeContext,
  parent: Node,
  olds: Node[],
  nexts: Node[],
): Node[] {
  const isLost = (old: Node): boolean => {
    const live = base.liveOf(old);
    return !live.parentNode || live.nodeValue !== old.nodeValue;
  };
  const lost = new Set(olds.filter(isLost));
  const isAllLost = lost.size === olds.length;
  const isChanged = (old: Node): boolean =>
    (isAllLost && nexts.length > olds.length) || !nexts.some((next) => next.isEqualNode(old));
  // A row that the user has added stands in for nothing.
  const mayStandIn = (node: Node): boolean =>
    !base.of(node) && !(changes.byNode.has(node) && queryAllWithRoot(FIELD, node)[0]);
  const dropped = new Set<Node>();

  for (const old of lost) {
    if (dropped.has(old) || !isChanged(old)) continue;
    const run = runAround(old, lost);
    const edges = [run[0]!.previousSibling, run[run.length - 1]!.nextSibling];
    const [before, after] = edges.map((each) => each && base.liveOf(each));
    // A translation may change the order of the words, so any inline node may stand for any text.
    const isText = !isElement(old);
    if (isText) run.push(...[...lost].filter((each) => !isElement(each)));
    const standIns = childrenOf(parent).filter(
      (node) => mayStandIn(node) && (isBetween(node, before, after) || (isText && isInline(node))),
    );
    if (standIns.length === 0) continue;
    for (const node of [...standIns, ...run.map((each) => base.liveOf(each)), ...run]) remove(node);
    for (const each of run) dropped.add(each);
  }
  return dropped.size > 0 ? olds.filter((old) => !dropped.has(old)) : olds;
}

/** A node with its neighbours on both sides, as far as they are lost too. */
function runAround(node: Node, lost: Set<Node>): Node[] {
  const run = [];
  let each: Node | null = node;
  while (lost.has(each.previousSibling!)) each = each.previousSibling!;
  for (; each && lost.has(each); each = each.nextSibling) run.push(each);
  return run;
}

function isBetween(node: Node, before?: Node | null, after?: Node | null): boolean {
  const precedes = (one: Node, other: Node): boolean =>
    !!(one.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_FOLLOWING);
  return (!before || precedes(before, node)) && (!after || precedes(node, after));
}

function isInline(node: Node): boolean {
  return !isElement(node) || getComputedStyle(node).display === 'inline';
}
