import { contains, queryAllWithRoot } from '../dom.js';
import type { BaseTree } from './base-tree.js';

/** React and others draw a little later than they are asked to. */
const DRAWING_TIME = 50;
/** Whatever draws on a canvas, or lays a chart out for it, sets one of these. */
const CANVAS_SETTINGS = ['font', 'fillStyle', 'strokeStyle'];

/** Whether a widget redraws by itself, now that the server has changed its data. */
export async function reacts(host: Element, base: BaseTree): Promise<boolean> {
  let hasReacted = false;
  const observer = new MutationObserver((records) => {
    // Another merge only touches nodes that have a base.
    hasReacted ||= records.some(({ target, addedNodes }) =>
      [target, ...addedNodes].some((node) => !base.of(node)),
    );
  });
  const elements = queryAllWithRoot('*', host);
  for (const root of [host, ...elements.flatMap(({ shadowRoot }) => shadowRoot ?? [])])
    observer.observe(root, {
      subtree: true,
      childList: true,
      characterData: true,
      attributes: true,
    });
  if (queryAllWithRoot('canvas', host)[0])
    watchCanvases((canvas) => (hasReacted ||= contains(host, canvas)));
  await new Promise((resolve) => setTimeout(resolve, DRAWING_TIME));
  observer.disconnect();
  return hasReacted;
}

const canvasListeners: ((canvas: Node) => unknown)[] = [];

/**
 * A canvas changes without any mutation, and its pixels may be moving anyway. So this notes which are
 * used while the scripts hear of the change, which is before the next microtask of ours.
 */
function watchCanvases(listener: (canvas: Node) => unknown): void {
  if (canvasListeners.push(listener) > 1) return;
  const { prototype } = CanvasRenderingContext2D;
  for (const name of CANVAS_SETTINGS) {
    const original = Object.getOwnPropertyDescriptor(prototype, name)!;
    Object.defineProperty(prototype, name, {
      set(this: CanvasRenderingContext2D, value: unknown) {
        for (const each of canvasListeners) each(this.canvas);
        original.set!.call(this, value);
      },
    });
    queueMicrotask(() => Object.defineProperty(prototype, name, original));
  }
  queueMicrotask(() => (canvasListeners.length = 0));
}
