import { beforeSnapshots } from '../turbo/internals.js';
import type { ActionParts } from './parts.js';
import { anchorScroll } from './scroll-anchors.js';
import { Stage } from './stage.js';

/** Something that the page shows before the server has agreed to it. */
export interface Change {
  /** Applies it to whatever the page shows now. It is called again after each update. */
  show(stage: Stage): void;
  /** Called while it is still shown. */
  beforeLift?(): void;
  /** Called when it is over, while the page shows no pending change. */
  end?(): void;
}

/**
 * The pending changes lie on top of the server's page. Whenever the client is about to touch that page,
 * they are lifted. They are shown again in a microtask, so before the browser paints. Nothing else in
 * the client knows of them, and one that is dropped leaves exactly what the server has sent.
 */
export class PendingChanges {
  /** Oldest first, each with the page that it belongs to. */
  readonly #changes = new Map<Change, { body: Element; path: string }>();
  readonly #parts: ActionParts;
  readonly #stage: Stage;
  /** Set while they are lifted. */
  #restoreView?: () => void;

  constructor(parts: ActionParts) {
    this.#parts = parts;
    this.#stage = new Stage(parts.merger.context.user.held);
  }

  start(): void {
    const lift = (): unknown => this.#changes.size > 0 && this.lift();
    this.#parts.renderer.on('touch', lift);
    beforeSnapshots(lift);
  }

  add(change: Change): void {
    this.show();
    this.#changes.set(change, { body: document.body, path: location.pathname });
    const restoreView = this.#parts.merger.saveViewState(document.body);
    this.#apply([change]);
    restoreView();
  }

  drop(change: Change): void {
    if (!this.#changes.has(change)) return;
    this.lift();
    this.#changes.delete(change);
    change.end?.();
  }

  lift(): void {
    if (this.#restoreView) return;
    const { body, activeElement } = document;
    const restoreView = this.#parts.merger.saveViewState(body);
    this.#parts.merger.context.changes.endInteraction();
    for (const change of this.#changes.keys()) change.beforeLift?.();
    const restoreScroll = anchorScroll(this.#stage.touched, this.#stage.placed);
    this.#stage.undo();
    this.#restoreView = () => {
      this.#stage.releaseAll();
      this.#apply([...this.#changes.keys()]);
      if (body !== document.body) return;
      restoreScroll();
      // The render may have had its own reason to move the focus.
      if ([body, activeElement].includes(document.activeElement)) restoreView();
    };
    queueMicrotask(() => this.show());
  }

  /** Ends a lift. */
  show(): void {
    const restore = this.#restoreView;
    this.#restoreView = undefined;
    restore?.();
  }

  #apply(changes: Change[]): void {
    // These changes are not a script's reaction to the user, which a merge would keep.
    this.#parts.merger.context.changes.endInteraction();
    for (const change of changes) {
      const { body, path } = this.#changes.get(change)!;
      if (body === document.body && path === location.pathname) change.show(this.#stage);
    }
  }
}
