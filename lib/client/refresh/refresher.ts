import { backoff } from '../backoff.js';

/**
 * `blocked`: it is due, and waits for the user's click or request to end. `held`: a full page load
 * would lose their input.
 */
export type RefreshState = 'idle' | 'due' | 'blocked' | 'fetching' | 'held' | 'failed';

/**
 * The result of one attempt to refresh. `interrupted`: the user has started a request meanwhile.
 * `partial`: the page is rendered, but one of its frames could not be fetched.
 */
export type RefreshOutcome = 'done' | 'interrupted' | 'held' | 'partial' | 'failed';

/** The default delay before a refresh. It is the same as Turbo's own debounce. */
export const DEBOUNCE = 150;
const FIRST_RETRY = 2000;
const LONGEST_RETRY = 60_000;

/** Refreshes one page or frame. This class decides when to try, and a subclass fetches and renders. */
export abstract class Refresher {
  state: RefreshState = 'idle';
  /** When each kind of request that is waiting wants the refresh. */
  readonly #dueTimes = new Map<string, number>();
  #timer?: ReturnType<typeof setTimeout>;
  #failures = 0;
  /** Only a frame has failed. The wait for its retry must not delay refreshes of the rest of the page. */
  #isPartial = false;

  /**
   * Schedules a refresh. Further requests of one kind neither delay it nor bring it forward, which
   * would undo a spread. Among the kinds, the earliest counts. A retry keeps its time.
   */
  request(kind: string, delay = DEBOUNCE): void {
    if (!this.#dueTimes.has(kind)) this.#dueTimes.set(kind, Date.now() + delay);
    if (this.state !== 'fetching' && (this.state !== 'failed' || this.#isPartial)) this.#schedule();
  }

  /** Forgets a scheduled refresh or retry, because the content that needed it has been replaced. */
  cancel(): void {
    if (this.state === 'fetching') return;
    this.#dueTimes.clear();
    this.#enter('idle');
  }

  /** Called when what has blocked or held the refresh may have ended. */
  wake(): void {
    if (this.state === 'blocked' || this.state === 'held') this.#enter(this.state, 0);
  }

  /** Retries a failed or held refresh immediately, for example because the network is back. */
  retryNow(): void {
    if (this.state === 'failed' || this.state === 'held') this.#enter('due', 0);
  }

  /** Whether a click, a visit, a frame's load or a form submission is in progress. */
  protected abstract isBusy(): boolean;
  /** Whether the reason why the last attempt was `held` still applies. */
  protected abstract isHeld(): boolean;
  protected abstract attempt(): Promise<RefreshOutcome>;
  /** The refresh has to wait, or has failed. */
  protected abstract delayed(): void;

  #schedule(): void {
    this.#enter('due', Math.min(...this.#dueTimes.values()) - Date.now());
  }

  #enter(state: RefreshState, delay?: number): void {
    this.state = state;
    clearTimeout(this.#timer);
    if (delay !== undefined) this.#timer = setTimeout(() => void this.#run(), delay);
  }

  async #run(): Promise<void> {
    if (this.state === 'held' && this.isHeld()) return;
    if (this.isBusy()) return this.#wait('blocked');
    this.state = 'fetching';
    this.#dueTimes.clear();
    const outcome = await this.attempt().catch((): RefreshOutcome => 'failed');
    const isRequested = this.#dueTimes.size > 0;
    this.#isPartial = outcome === 'partial';
    if (outcome === 'failed' || (this.#isPartial && !isRequested))
      return this.#wait('failed', backoff(this.#failures++, FIRST_RETRY, LONGEST_RETRY));
    if (!this.#isPartial) this.#failures = 0;
    if (outcome === 'held' && !isRequested) return this.#wait('held', 0);
    if (outcome === 'interrupted') this.#dueTimes.set(outcome, Date.now());
    if (outcome !== 'done') this.delayed();
    if (this.#dueTimes.size > 0) this.#schedule();
    else this.#enter('idle');
  }

  #wait(state: RefreshState, delay?: number): void {
    this.delayed();
    this.#enter(state, delay);
  }
}
