import { on } from '../dom.js';
import { Emitter } from '../emitter.js';

/** The time allowed for the browser to fire `click` after `pointerup`. */
const CLICK_WAIT = 300;
/** Releasing a pointer outside the window, or on a select's list, may fire no event. */
const LONGEST_PRESS = 10_000;

/** Knows whether the user is in the middle of a click, which may start an exchange. */
export class Presses extends Emitter<{ release: [] }> {
  /** Until the click has had its time. */
  isPressing = false;
  isDown = false;
  #timer?: number;

  start(): void {
    on(window, 'pointerdown', () => this.#pressFor(LONGEST_PRESS), true);
    on(
      window,
      'pointerup pointercancel contextmenu change',
      () => this.#pressFor(CLICK_WAIT),
      true,
    );
  }

  /** The press has turned out to be something that a refresh cannot disturb. */
  release(): void {
    this.#pressFor(0);
  }

  #pressFor(time: number): void {
    this.isPressing = true;
    this.isDown = time === LONGEST_PRESS;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.isPressing = this.isDown = false;
      this.emit('release');
    }, time);
  }
}
