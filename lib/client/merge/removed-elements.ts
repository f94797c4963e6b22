import { queryAll, contains, matches, on, remove } from '../dom.js';
import type { BaseTree } from './base-tree.js';
import type { UserState } from './user-state.js';

export const REMOVED_ATTRIBUTE = 'data-turbo-removed';
/**
 * How long to wait before removing a field that still has the focus. The user may have cleared it
 * in order to type something else.
 */
const TYPING_PAUSE = 1500;

/**
 * Keeps elements that the server has removed while they held unsaved input, and removes them once
 * the user has finished with them.
 */
export class RemovedElements {
  readonly #base: BaseTree;
  readonly #user: UserState;
  #timer?: number;

  constructor(base: BaseTree, user: UserState) {
    this.#base = base;
    this.#user = user;
  }

  start(): void {
    const events = 'input change click keyup focusout reset close toggle turbo:frame-render';
    on(window, events, () => this.scheduleRemoval(), true);
  }

  keep(element: Element): void {
    element.setAttribute(REMOVED_ATTRIBUTE, '');
  }

  scheduleRemoval(): void {
    clearTimeout(this.#timer);
    const [first] = queryAll(`[${REMOVED_ATTRIBUTE}]`);
    if (!first) return;
    const focused = document.activeElement;
    const isTyping =
      matches(focused, `[${REMOVED_ATTRIBUTE}], [${REMOVED_ATTRIBUTE}] *`) &&
      (typeof (focused as HTMLInputElement).selectionStart === 'number' ||
        (focused as HTMLElement).isContentEditable);
    this.#timer = setTimeout(() => this.#removeFinished(), isTyping ? TYPING_PAUSE : 250);
  }

  #removeFinished(): void {
    for (const element of queryAll(`[${REMOVED_ATTRIBUTE}]`)) {
      const isSending = queryAll('form[aria-busy]').some((form) => contains(element, form));
      if (isSending || this.#user.unsavedInputIn(element).length > 0) continue;
      remove(this.#base.of(element) ?? element);
      remove(element);
    }
  }
}
