import { on } from '../dom.js';
import { turbo } from './api.js';
import { hasTwoCopies, isRecentEnough, missingInternals } from './internals.js';

/** What is wrong with the page's Turbo. A list names the private APIs that it lacks. */
export type Problem = 'missing' | 'twice' | 'old' | string[];
export type Report = (problem: Problem) => unknown;

/** Calls back once Turbo has loaded, which an app's own copy may do after this script. */
export function whenTurboLoads(start: () => void, report: Report): void {
  if (turbo()) return start();
  void customElements.whenDefined('turbo-frame').then(start);
  on(window, 'load', () => turbo() || report('missing'));
}

/**
 * Checks that the page has exactly one copy of Turbo, in a supported version, and reports it if it
 * does not.
 */
export class Compatibility {
  readonly #first = turbo();
  readonly #report: Report;
  #hasProblem = false;

  constructor(report: Report) {
    this.#report = report;
  }

  start(): void {
    this.#check();
    on(window, 'load', () => this.#check());
  }

  get canRenderPages(): boolean {
    this.#check();
    return !this.#hasProblem;
  }

  #check(): void {
    const problem = !this.#hasProblem && this.#problem();
    if (!problem) return;
    this.#hasProblem = true;
    this.#report(problem);
  }

  #problem(): Problem | undefined {
    if (turbo().cache !== this.#first.cache || hasTwoCopies()) return 'twice';
    if (!isRecentEnough()) return 'old';
    const missing = missingInternals();
    return missing[0] ? missing : undefined;
  }
}
