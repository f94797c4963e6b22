import { isVisiting, on } from './turbo.js';

/** How long Turbo may take from a response to its render, and a browser from a release to its click. */
const SETTLE = 300;
/** A release outside the window, or on a select's list, may never be heard. */
const LONGEST_PRESS = 10_000;

/** Knows when the person is in the middle of something that a refresh would cut across. */
export class Activity {
  /** Rises with each request of theirs. */
  count = 0;
  #busyUntil = 0;
  #isComposing = false;

  get isBusy(): boolean {
    return isVisiting() || this.isHandling;
  }

  /** Busy with something that is not a visit. */
  get isHandling(): boolean {
    const isLoading = !!document.querySelector('turbo-frame[busy]');
    return isLoading || this.#isComposing || Date.now() < this.#busyUntil;
  }

  start(): void {
    const busyFor = (time: number) => (): number => (this.#busyUntil = Date.now() + time);
    on(window, 'pointerdown', busyFor(LONGEST_PRESS), true);
    on(
      window,
      'pointerup pointercancel contextmenu change turbo:before-fetch-response',
      busyFor(SETTLE),
      true,
    );
    on(window, 'compositionstart', () => (this.#isComposing = true), true);
    on(window, 'compositionend focusout', () => (this.#isComposing = false), true);
    on(window, 'turbo:visit turbo:submit-start turbo:before-frame-render', () => this.count++);
  }
}
