import { childrenOf, closest, contains, idOf, on } from '../dom.js';
import { Emitter } from '../emitter.js';
import type { Exchange } from '../exchange/exchange.js';
import type { Merger } from '../merge/merger.js';
import { openModalsIn } from '../merge/modals.js';
import { liveSourceOf } from '../sources/sources.js';
import { type Render, type StreamElement, type StreamEvent, turbo } from '../turbo/api.js';
import type { FrameTracker } from './frame-tracker.js';
import type { IndependentContent } from './independent-content.js';
import { PIPED_ATTRIBUTE, type Pipes } from './pipes.js';
import { catchRenderErrors } from './render-errors.js';
import type { Renderer } from './renderer.js';

const INSERTS = /^(append|prepend|before|after)$/;
const REWRITES = /^(replace|update|remove)$/;

/** Where the stream actions that are being applied came from. */
export interface StreamOrigin {
  readonly exchange?: Exchange;
  /** The actions have no position in the log, like those that update a presence list. */
  readonly isTransient?: boolean;
}

/**
 * Passes stream actions through `Renderer`. Turbo applies those that are not merged, and the result
 * is recorded as the base for the next merge. A `refresh` is only announced.
 */
export class StreamRenders extends Emitter<{ refresh: [stream: StreamElement] }> {
  readonly #renderer: Renderer;
  readonly #merger: Merger;
  readonly #independentContent: IndependentContent;
  readonly #frames: FrameTracker;
  readonly #pipes: Pipes;
  #origin: StreamOrigin = {};

  constructor(
    renderer: Renderer,
    merger: Merger,
    independentContent: IndependentContent,
    frames: FrameTracker,
    pipes: Pipes,
  ) {
    super();
    this.#renderer = renderer;
    this.#merger = merger;
    this.#independentContent = independentContent;
    this.#frames = frames;
    this.#pipes = pipes;
  }

  start(): void {
    // This is read only once, because a second copy of Turbo would replace it.
    const { StreamActions: actions } = turbo();
    const turboRefresh = actions.refresh;
    const intercept = ({ detail }: StreamEvent): void => {
      const { render } = detail;
      this.#renderer.emit('touch');
      const ownRender: Render = (stream) =>
        stream.action === 'refresh' && actions.refresh === turboRefresh
          ? this.emit('refresh', stream)
          : this.#render(stream, render);
      detail.render = Object.assign(ownRender, { isDefault: true });
      // Turbo calls `render` at the next repaint. By then, a listener of the app may have replaced it.
      queueMicrotask(() => {
        const appRender = detail.render;
        if (appRender === ownRender) return;
        detail.render = (stream) => catchRenderErrors(() => appRender(stream));
      });
    };
    on(window, 'turbo:before-stream-render', intercept, true);
  }

  /**
   * Calls `perform`, and attributes the stream actions that it applies synchronously to `origin`.
   */
  withOrigin(origin: StreamOrigin, perform: () => void): void {
    const outer = this.#origin;
    this.#origin = origin;
    try {
      perform();
    } finally {
      this.#origin = outer;
    }
  }

  #render(stream: StreamElement, render: Render): unknown {
    const { action } = stream;
    const isBuiltIn = INSERTS.test(action) || REWRITES.test(action);
    let targets: Element[] = [];
    this.#renderer.emit('touch');
    // Turbo throws for an unknown action, and for a missing or invalid target. A refresh would not
    // fix those errors, so they are only logged.
    if (!turbo().StreamActions[action]) return Promise.resolve(render(stream)).catch(console.error);
    try {
      if (isBuiltIn) targets = stream.targetElements;
    } catch (error) {
      return console.error(error);
    }
    return catchRenderErrors(() => {
      if (!isBuiltIn) return this.#merger.recordServerChange(() => render(stream));
      if (INSERTS.test(action)) return this.#insert(stream, targets, render);
      const unmerged = targets.filter((target) => !this.#tryMerge(stream, target));
      return unmerged.length > 0 ? this.#perform(stream, unmerged, render) : undefined;
    });
  }

  /**
   * Merges the action into one target if that is necessary. Returns false if Turbo should apply it.
   */
  #tryMerge(stream: StreamElement, target: Element): boolean {
    const { action } = stream;
    const { exchange, isTransient } = this.#origin;
    // A live frame that still shows its own URL stays live through an `update`.
    const staysLive =
      action === 'update' && (!this.#frames.isNavigatedByUser(target) || exchange?.hasFailed);
    const liveSource = staysLive ? liveSourceOf(target) : undefined;
    if (action === 'update') {
      if (isTransient) this.#independentContent.rememberPlaceholder(target);
      else this.#independentContent.placeholders.delete(target);
      // After an `update`, a frame no longer shows the content of the URL that the user navigated
      // to.
      this.#frames.navigations.delete(target);
    }
    // The same is true of a frame whose own link or form is replaced by the response.
    const trigger = exchange?.hasFailed ? undefined : exchange?.element;
    const frame = trigger && closest(trigger, 'turbo-frame');
    if (frame && contains(target, trigger)) this.#frames.navigations.delete(frame);

    const html = action === 'remove' ? new DocumentFragment() : stream.templateElement.content;
    const isPiped = this.#pipes.ending.delete(idOf(target)) || target.hasAttribute(PIPED_ATTRIBUTE);
    const plan = this.#renderer.plan({
      target,
      part: action === 'update' ? 'children' : 'place',
      html: html.cloneNode(true),
      exchange,
      isMorph: stream.getAttribute('method') === 'morph' || isPiped || !!liveSource,
      isNewerVersion:
        action !== 'remove' || this.#merger.hasUnsavedInput(target) || !!openModalsIn(target)[0],
      kept: liveSource,
    });
    if (plan.merges) this.#renderer.merge(plan);
    return plan.merges;
  }

  /**
   * Applies `append`, `prepend`, `before` or `after`. Turbo removes an existing element that has
   * the same id as an inserted one. If that element has user state, it is put back in place of the
   * new one, and the new HTML is merged into it.
   */
  #insert(stream: StreamElement, targets: Element[], render: Render): unknown {
    const repeated = childrenOf(stream.templateElement.content).flatMap((next) => {
      const live = document.getElementById(idOf(next));
      const parents = targets.map((each) =>
        stream.action.endsWith('pend') ? each : each.parentNode,
      );
      const isUsed = live && parents.includes(live.parentNode) && this.#renderer.isInUse(live);
      return isUsed ? [{ live, next }] : [];
    });
    if (repeated.length === 0) return this.#perform(stream, targets, render);
    const restoreView = this.#merger.saveViewState(document.body);
    const result = this.#perform(stream, targets, render);
    for (const { live } of repeated) {
      const copy = document.getElementById(idOf(live));
      if (copy === live || !copy) continue;
      copy.parentNode!.replaceChild(live, copy);
      for (const node of [copy, live]) this.#merger.syncPosition(node);
    }
    restoreView();
    for (const { live, next } of repeated) {
      const html = new DocumentFragment();
      html.append(next.cloneNode(true));
      const { exchange } = this.#origin;
      const update = { target: live, part: 'place', html, exchange, isNewerVersion: true } as const;
      if (live.isConnected) this.#renderer.merge(this.#renderer.plan(update));
    }
    return result;
  }

  /**
   * Lets Turbo apply the action. Each clone of the template is recorded as a base before it is
   * inserted, because scripts may change it as soon as it is in the page.
   */
  #perform(stream: StreamElement, targets: Element[], render: Render): unknown {
    const written = new Set<Node>();
    let content: DocumentFragment | undefined;
    const get = (): DocumentFragment => {
      if (content?.firstChild) return content;
      content = stream.templateElement.content.cloneNode(true) as DocumentFragment;
      for (const node of childrenOf(content)) {
        this.#merger.remember(node);
        written.add(node);
      }
      return content;
    };
    Object.defineProperties(stream, {
      templateContent: { get, configurable: true },
      targetElements: { value: targets, configurable: true },
    });
    if (stream.action === 'update')
      for (const target of targets) this.#merger.replaceChildren(target, []);
    const parents = new Set(targets.flatMap((target) => [target, target.parentNode]));
    const result = this.#merger.recordServerChange(() => render(stream), parents);
    Reflect.deleteProperty(stream, 'templateContent');
    const { exchange } = this.#origin;
    if (exchange?.hasFailed) this.#merger.formFailed(exchange.element!, [...written]);
    return result;
  }
}
