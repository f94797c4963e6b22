import type { Renderer } from '../render/renderer.js';

/** Calls back soon after the server's HTML has come into the page, once for all that comes together. */
export function afterUpdates(renderer: Renderer, callback: () => void): void {
  let timer: number | undefined;
  renderer.on('touch', () => {
    timer ??= setTimeout(() => {
      timer = undefined;
      callback();
    });
  });
}
