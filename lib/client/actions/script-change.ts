import { childrenOf, contains, idOf, isElement } from '../dom.js';
import { longestIncreasingSubsequence } from '../merge/match.js';
import type { MergeContext } from '../merge/merge-context.js';
import { hostOf } from '../merge/widget-kinds.js';
import { LookAlikes, spacedTextOf } from './look-alikes.js';
import type { Change, PendingChanges } from './pending-changes.js';
import { ServerContent } from './server-content.js';
import type { Stage } from './stage.js';

type Step = (stage: Stage) => void;

interface ElementState {
  readonly attributes: Map<string, string>;
  /** Each child with its text, if it is a text node. */
  readonly children: Map<Node, string | null>;
}

/** What the app's scripts have changed inside an element, as steps that can be taken back and made again. */
export class ScriptChange implements Change {
  readonly #content: ServerContent;
  readonly #context: MergeContext;
  readonly #isServers = (node: Node): boolean => !!this.#context.base.of(node);
  readonly #steps: Step[] = [];
  /** The elements to which a script has added elements of its own. */
  readonly #drawnInto = new Set<Element>();

  /** It finds the steps by comparing the element with what it shows without them, and leaves it so. */
  constructor(root: Element, context: MergeContext, others: PendingChanges) {
    this.#content = new ServerContent(root, context);
    this.#context = context;
    const wanted = this.#stateOfAll();
    others.lift();
    this.#content.restore();
    others.show();
    const shown = this.#stateOfAll();
    const kept = new Set([...wanted.values()].flatMap(({ children }) => [...children.keys()]));
    for (const [element, state] of wanted) {
      const before = shown.get(element) ?? this.#stateOf(element, childrenOf(element));
      this.#compareAttributes(element, before, state);
      const [old, nodes] = [[...before.children.keys()], [...state.children.keys()]];
      const isRewritten = old[0] && nodes[0] && !old.some((each) => kept.has(each));
      if (isRewritten && !nodes.some(this.#isServers))
        this.#steps.push(this.#rewrite(element, nodes));
      else this.#compareChildren(element, before, state);
      for (const child of old)
        if (!kept.has(child)) this.#steps.push((stage) => child.isConnected && stage.remove(child));
    }
  }

  show(stage: Stage): void {
    const { root } = this.#content;
    if (!root.isConnected) return;
    stage.mark(root);
    for (const step of this.#steps) step(stage);
  }

  /** A widget that has drawn its own elements has to draw them again, from the server's data. */
  end(): void {
    const { widgets, user } = this.#context;
    const parents = [...this.#content.restore(), ...this.#drawnInto];
    for (const host of new Set(parents.map((parent) => hostOf(parent))))
      if (host && contains(this.#content.root, host) && user.editsIn(host).length === 0)
        widgets.rebuild(host);
  }

  #stateOfAll(): Map<Element, ElementState> {
    const states = new Map<Element, ElementState>();
    this.#content.forEach((element, children) =>
      states.set(element, this.#stateOf(element, children)),
    );
    return states;
  }

  #stateOf(element: Element, children: Node[]): ElementState {
    const names = this.#content.attributeNamesOf(element, element.getAttributeNames());
    return {
      attributes: new Map(names.map((name) => [name, element.getAttribute(name)!])),
      children: new Map(children.map((child) => [child, child.nodeValue])),
    };
  }

  #compareAttributes(element: Element, before: ElementState, after: ElementState): void {
    for (const name of new Set([...before.attributes.keys(), ...after.attributes.keys()])) {
      const value = after.attributes.get(name) ?? null;
      if (value !== (before.attributes.get(name) ?? null))
        this.#steps.push((stage) => stage.setAttribute(element, name, value));
    }
  }

  #compareChildren(parent: Element, before: ElementState, after: ElementState): void {
    const nodes = [...after.children.keys()];
    const staying = longestInOrder(nodes, [...before.children.keys()]);
    for (const [index, node] of [...nodes.entries()].reverse()) {
      const text = after.children.get(node)!;
      if (text !== node.nodeValue) this.#steps.push((stage) => stage.setText(node, text));
      if (!staying.has(node))
        this.#steps.push(this.#placement(node, parent, nodes.slice(index + 1)));
    }
  }

  /** New content, as from `textContent`, also takes the place of what the server puts there meanwhile. */
  #rewrite(parent: Element, nodes: Node[]): Step {
    if (nodes.some(isElement)) this.#drawnInto.add(parent);
    return (stage) => {
      for (const child of childrenOf(parent))
        if (this.#isServers(child) || stage.placed.has(child)) stage.remove(child);
      for (const node of nodes) stage.place(node, parent, null);
    };
  }

  /** What the server has removed meanwhile does not come back, and what it has added is not shown twice. */
  #placement(node: Node, parent: Element, followers: Node[]): Step {
    const isServers = this.#isServers(node);
    const lookAlikes = !isServers && isElement(node) && new LookAlikes(spacedTextOf(node));
    const alikeBefore = lookAlikes && lookAlikes.countIn(parent, this.#isServers);
    if (lookAlikes) this.#drawnInto.add(parent);
    const namesake = (): Element | null => document.getElementById(idOf(node));
    const hadNamesake = !!namesake();
    return (stage) => {
      const hasArrived =
        lookAlikes &&
        ((!hadNamesake && !!namesake()) ||
          lookAlikes.countIn(parent, this.#isServers) > Number(alikeBefore));
      if (hasArrived || (isServers && !node.isConnected) || contains(node, parent)) return;
      stage.place(node, parent, followers.find((each) => each.parentNode === parent) ?? null);
    };
  }
}

/** The largest set of `nodes` that are in the same order as in `earlier`. The others have moved. */
function longestInOrder(nodes: Node[], earlier: Node[]): Set<Node> {
  const positions = new Map(earlier.map((node, index) => [node, index]));
  const run = longestIncreasingSubsequence(nodes.flatMap((node) => positions.get(node) ?? []));
  return new Set([...run].map((index) => earlier[index]!));
}
