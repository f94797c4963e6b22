import type { PipeMessage } from '../../delivery/protocol.js';
import { on, queryAll } from '../dom.js';
import { Emitter } from '../emitter.js';

export const PIPED_ATTRIBUTE = 'data-turbo-piped';

/**
 * Knows which pipes are open. A pipe is text that the server streams into an element as it is produced.
 * Few pages have one, so `pipe-renders.ts`, which writes the text, is loaded on demand.
 */
export class Pipes extends Emitter<{ message: [target: string] }> {
  /** By the id of the target: the message with its whole text, and those with edits since. */
  readonly open = new Map<string, PipeMessage[]>();
  /** The ids of the targets whose pipe has ended. Their next `update` is always merged. */
  readonly ending = new Set<string>();

  start(): void {
    // A restored snapshot may have been taken while a pipe was open.
    on(document, 'turbo:render', () => this.clearEnded());
  }

  receive(message: PipeMessage): void {
    const { target, edits, end } = message;
    if (end) {
      this.open.delete(target);
      this.ending.add(target);
      return this.clearEnded();
    }
    if (edits) this.open.get(target)?.push(message);
    else this.open.set(target, [message]);
    this.emit('message', target);
  }

  /** Called when the server is about to resend the pipes that are still open. */
  reset(): void {
    this.open.clear();
    this.ending.clear();
  }

  /** Removes the busy state from every target that has no open pipe. */
  clearEnded(): void {
    for (const element of queryAll(`[${PIPED_ATTRIBUTE}]`))
      if (!this.open.has(element.id))
        for (const name of [PIPED_ATTRIBUTE, 'aria-busy']) element.removeAttribute(name);
  }
}
