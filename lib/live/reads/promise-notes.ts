import type { Flow } from './flow.js';

/** What `ReadTracker` knows of a promise. */
export interface PromiseNote {
  /** The flow that created it. */
  readonly flow: Flow;
  readonly createdAt: number;
  settledAt: number;
  /** The promise of another flow that this one continues, as `await` or `then` makes it do. */
  awaited: PromiseNote | undefined;
}

/** A constructor that returns its argument has a subclass add its fields to that object. */
class Extending {
  constructor(target: object) {
    return target;
  }
}

/**
 * Keeps a note in a private field of the promise itself, where the app cannot see it. A `WeakMap`
 * would do the same, but is several times slower, and this runs for every promise of the process.
 */
export class PromiseNotes extends Extending {
  readonly #note: PromiseNote;

  private constructor(promise: object, note: PromiseNote) {
    super(promise);
    this.#note = note;
  }

  static add(promise: object, note: PromiseNote): PromiseNote {
    return new PromiseNotes(promise, note).#note;
  }

  static of(promise: object | undefined): PromiseNote | undefined {
    return promise && #note in promise ? promise.#note : undefined;
  }
}
