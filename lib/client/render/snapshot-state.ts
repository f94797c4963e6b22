import { queryAll, childrenOf, on } from '../dom.js';
import type { Merger } from '../merge/merger.js';
import type { NodeMap } from '../merge/node-map.js';
import { isModal, reopenModal } from '../merge/view-state.js';
import { watchSnapshots } from '../turbo/internals.js';

/**
 * Turbo caches a copy of the page for the Back button. This class copies the client's state for
 * each element to that element's copy.
 */
export class SnapshotState {
  readonly #merger: Merger;
  readonly #copies = new WeakSet<Node>();
  readonly #modals: NodeMap<true>;

  constructor(merger: Merger) {
    this.#merger = merger;
    this.#modals = merger.nodeMap();
  }

  start(): void {
    // Turbo clones the page later. By then the body may have been removed, and its dialogs are no
    // longer modal.
    on(window, 'turbo:before-cache', () => {
      for (const dialog of queryAll('dialog')) {
        if (isModal(dialog)) this.#modals.set(dialog, true);
        else this.#modals.delete(dialog);
      }
    });
    watchSnapshots((body, copy) => {
      const copies = new Map<Node, Node>();
      pairUp(body, copy, copies);
      this.#copies.add(copy);
      this.#merger.copyToSnapshot(body, copies);
    });
  }

  isSnapshot(body: Node): boolean {
    return this.#copies.has(body);
  }

  reopenDialogs(dialogs: HTMLDialogElement[]): void {
    for (const dialog of dialogs) if (this.#modals.has(dialog)) reopenModal(dialog);
  }
}

function pairUp(node: Node, copy: Node, copies: Map<Node, Node>): void {
  copies.set(node, copy);
  const copiedChildren = childrenOf(copy);
  // Turbo removes `<noscript>` elements from a snapshot.
  const children = childrenOf(node).filter(({ nodeName }) => nodeName !== 'NOSCRIPT');
  if (children.length !== copiedChildren.length) return;
  children.forEach((child, index) => pairUp(child, copiedChildren[index]!, copies));
}
