import { queryAll, parseFragment } from '../dom.js';
import { catchRenderErrors } from '../render/render-errors.js';
import { keepLaterFocus } from '../turbo/focus.js';
import { type Render, type StreamElement, type StreamEvent, turbo } from '../turbo/api.js';

/**
 * One `<turbo-stream>` element, intercepted from Turbo so that the client can apply it
 * synchronously.
 */
export class StreamAction {
  readonly element: StreamElement;
  readonly #render: Render;
  readonly #asSvg: () => DocumentFragment | undefined;

  constructor(
    { newStream, render }: StreamEvent['detail'],
    asSvg: () => DocumentFragment | undefined,
  ) {
    this.element = newStream;
    this.#render = render;
    this.#asSvg = asSvg;
  }

  /** A key that is equal for two actions with the same name and the same target. */
  get matchKey(): string {
    return ['action', 'target', 'targets'].map((name) => this.element.getAttribute(name)).join();
  }

  get inserts(): boolean {
    return /^(append|prepend|before|after)$/.test(this.element.action);
  }

  get insertsBesideTarget(): boolean {
    return /^(before|after)$/.test(this.element.action);
  }

  /** Whether the action keeps its target element and changes only its content. */
  get writesInsideTarget(): boolean {
    return !this.insertsBesideTarget && !/^(replace|remove)$/.test(this.element.action);
  }

  /**
   * The elements that the action targets. An action without a target, such as `refresh`, applies to
   * the document.
   */
  get targets(): Node[] {
    Reflect.deleteProperty(this.element, 'targetElements');
    try {
      return this.element.matches('[target],[targets]') ? this.element.targetElements : [document];
    } catch {
      return []; // Turbo reports the invalid target when the action is applied.
    }
  }

  /** Applies the action to the given targets, and returns the nodes that it added. */
  perform(targets: Node[]): Node[] {
    const { element } = this;
    const parent = this.writesInsideTarget ? targets[0] : targets[0]?.parentNode;
    if (parent instanceof SVGElement && !(parent instanceof SVGForeignObjectElement)) {
      const shapes = this.#asSvg()?.firstChild?.childNodes;
      if (shapes) element.templateElement.content.replaceChildren(...shapes);
    }
    if (targets.length < this.targets.length) {
      Object.defineProperty(element, 'targetElements', { value: targets, configurable: true });
    }
    const observer = new MutationObserver(() => {});
    observer.observe(document, { childList: true, subtree: true });
    void catchRenderErrors(() => this.#render(element));
    const added = observer.takeRecords().flatMap(({ addedNodes }) => [...addedNodes]);
    observer.disconnect();
    return added.filter((node) => node.isConnected);
  }
}

/**
 * Passes stream HTML to Turbo, and returns the actions that the app's listeners did not cancel,
 * without applying them. Turbo itself would wait for an animation frame, which never comes if the
 * tab is hidden meanwhile.
 */
export function interceptActions(html: string, hideFromApp = false): StreamAction[] {
  const events: StreamEvent[] = [];
  const collect = (event: Event): void => {
    events.push(Object.assign(event as StreamEvent, { isTaken: true }));
    if (hideFromApp) event.stopPropagation();
  };
  addEventListener('turbo:before-stream-render', collect, true);
  keepLaterFocus(() => turbo().renderStreamMessage(html));
  removeEventListener('turbo:before-stream-render', collect, true);
  return events.flatMap(({ detail, defaultPrevented }, index) => {
    // The HTML parser creates SVG elements only inside an `<svg>`.
    const asSvg = (): DocumentFragment | undefined =>
      parseStreams(html.replaceAll('<template>', '<template><svg>'))[index]?.querySelector(
        'template',
      )?.content;
    const action = new StreamAction(detail, asSvg);
    detail.render = () => {};
    return defaultPrevented ? [] : [action];
  });
}

export function parseStreams(html: string): Element[] {
  return queryAll('turbo-stream', parseFragment(html));
}
