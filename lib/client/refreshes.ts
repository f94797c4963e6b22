import { fetchOwnPage, hasOwnStreams } from './fresh-page.js';
import { type Outcome, PAUSE, Refresh } from './refresh.js';
import type { Renderer } from './renderer.js';
import { announce, markStale, TAG } from './sources.js';
import type { Repairs } from './subscriptions.js';
import { all, on, Turbo } from './turbo.js';

/** After a restart every page has a gap, and they must not all come back at once. */
const SPREAD = 2000;
/** Refreshes in a row that may each end in a new gap. */
const MAX_REPAIRS = 3;

/**
 * A refresh that is due. It is kept on the body until the page is rendered again, so it outlasts a
 * visit, and is part of the page's snapshot.
 */
export interface Due {
  /** `verify` only looks whether the page is still for the person who is signed in. */
  cause: 'verify' | 'broadcast' | 'repair';
  method?: string | null;
  scroll?: string | null;
}

const URGENCY = ['verify', 'broadcast', 'repair'];

/** What the refreshes need to know of the rest of the page. */
export interface Surroundings {
  isBusy(): boolean;
  /** How many requests the person has made. */
  actions(): number;
  /** The page is for the person who is signed in, so it may listen again. */
  onVerified(): void;
}

/** Takes every reason for a refresh, and sees each through. */
export class Refreshes implements Repairs {
  spread = 0;
  readonly #machine: Refresh;
  readonly #renderer: Renderer;
  readonly #surroundings: Surroundings;
  #homeless: Element[] = [];
  /** Refreshes asked for so far. */
  #asked = 0;
  #repairs = 0;

  constructor(renderer: Renderer, surroundings: Surroundings) {
    this.#renderer = renderer;
    this.#surroundings = surroundings;
    this.#machine = new Refresh({
      isBusy: () => !!due() && surroundings.isBusy(),
      isHeld: () => !!due() && renderer.isHeldBy(this.#homeless),
      attempt: () => this.#attempt(),
      showStale: () => due() && markStale(),
    });
  }

  start(): void {
    const ask = (stream: Element): void => {
      const [method, scroll] = ['method', 'scroll'].map((name) => stream.getAttribute(name));
      this.#ask({ cause: 'broadcast', method, scroll }, PAUSE + share() * this.spread);
    };
    Turbo.StreamActions.refresh = function (): void {
      ask(this);
    };
    on(document, 'turbo:load', () => due() && this.#machine.request());
    on(window, 'online turbo:load turbo-live:connect turbo-live:wake', () => this.#machine.wake());
    on(document, 'visibilitychange', () => document.hidden || this.#machine.wake());
    on(window, 'popstate', () => (this.#repairs = 0));
  }

  /** Refreshes a page that has missed something, unless that has proved useless. */
  repair(sources: Element[], reason: 'gap' | 'token'): void {
    if (!sources[0]) return;
    markStale();
    const detail = { reason, delay: share() * Math.max(SPREAD * (this.#repairs + 1), this.spread) };
    if (this.#repairs < MAX_REPAIRS && announce(sources[0], 'before-refresh', detail))
      this.#ask({ cause: 'repair' }, detail.delay);
  }

  verify(): void {
    // A page that has missed something as well is rendered in any case.
    this.#ask(
      { cause: document.body.hasAttribute('data-turbo-stale') && !due() ? 'repair' : 'verify' },
      0,
    );
    this.#machine.wake();
  }

  /** The connection works, so the next gap is a new one. */
  recovered(): void {
    if (!due()) this.#repairs = 0;
  }

  #ask(refresh: Due, delay?: number): void {
    this.#asked++;
    const waiting = due();
    const isWeaker = waiting && URGENCY.indexOf(waiting.cause) > URGENCY.indexOf(refresh.cause);
    if (!isWeaker) document.body.dataset.turboRefresh = JSON.stringify(refresh);
    this.#machine.request(delay);
  }

  async #attempt(): Promise<Outcome> {
    const refresh = due();
    if (!refresh) return 'done';
    const { body } = document;
    const asked = this.#asked;
    // No GET gives a page that is the answer to a POST.
    this.#homeless = all(`${TAG}[posted]`);
    if (this.#homeless[0]) return 'held';

    const surroundings = this.#surroundings;
    const actions = surroundings.actions();
    const isInterrupted = (): boolean =>
      surroundings.isBusy() || surroundings.actions() !== actions;
    const fetched = await fetchOwnPage();
    if (
      refresh.cause === 'verify' &&
      !isInterrupted() &&
      asked === this.#asked &&
      hasOwnStreams(fetched.page)
    ) {
      delete body.dataset.turboRefresh;
      markStale(false);
      this.#surroundings.onVerified();
      return 'done';
    }
    const result = await this.#renderer.render(fetched, refresh, isInterrupted, (newBody) => {
      if (refresh.cause === 'repair') this.#repairs++;
      // The fresh page may be older than what was asked for meanwhile.
      if (asked !== this.#asked && due()?.cause === 'broadcast')
        newBody.dataset.turboRefresh = body.dataset.turboRefresh;
    });
    if (!Array.isArray(result)) return result;
    this.#homeless = result;
    return 'held';
  }
}

/** This page's place in a spread. Tabs that are shown come first. */
function share(): number {
  return document.hidden ? 0.75 + Math.random() / 4 : Math.random() * 0.75;
}

function due(): Due | null {
  return JSON.parse(document.body.dataset.turboRefresh ?? 'null') as Due | null;
}
