import type { OwnRequests } from './own-requests.js';
import { announce, sourcesIn } from './sources.js';
import { isVisiting, on, type ResponseEvent, Turbo, type Visit } from './turbo.js';

/** As long as Turbo's own debounce. */
const PAUSE = 150;
/** After a restart every page has a gap, and they must not all come back at once. */
const SPREAD = 2000;
/** Refreshes in a row that may each end in a new gap. */
const MAX_REPAIRS = 3;

/**
 * A refresh that is due. It is kept on the body until the page is rendered again, so it outlasts a
 * visit, during which Turbo would drop it, and is part of the page's snapshot.
 */
interface Due {
  method: string | null;
  scroll: string | null;
  /** The broadcast that asked for it. A repair has none. */
  cause?: string;
}

export class Refreshes {
  readonly #ownRequests: OwnRequests;
  #timer?: number;
  #running?: { visit?: Visit; cause?: string; rendering: string };
  /** Refresh broadcasts that were obeyed. A cached page would get them replayed after each refresh. */
  #obeyed: string[] = [];
  #repairs = 0;
  #repaired = '';

  constructor(ownRequests: OwnRequests) {
    this.#ownRequests = ownRequests;
  }

  #mark(refresh: Due, delay: number): void {
    document.body.dataset.turboRefresh = JSON.stringify(refresh);
    this.#schedule(delay);
  }

  /** Refreshes for a broadcast. */
  refreshFor(stream: Element, cursor: string): void {
    const cause = `${cursor} ${rendering()}`;
    const waiting = due();
    if (this.#obeyed.includes(cause) || (waiting && !waiting.cause)) return;
    this.#mark(
      { method: stream.getAttribute('method'), scroll: stream.getAttribute('scroll'), cause },
      PAUSE,
    );
  }

  /** Refreshes a page that has missed something, unless that has just proved useless. */
  repair(stale: Element[], reason: 'gap' | 'token'): void {
    for (const source of stale) source.toggleAttribute('stale', true);
    if (
      !stale[0] ||
      this.#repairs >= MAX_REPAIRS ||
      (this.#repairs > 0 && this.#repaired === rendering())
    )
      return;
    const detail = { reason, delay: Math.random() * SPREAD * (this.#repairs + 1) };
    if (announce(stale[0], 'before-refresh', detail))
      this.#mark({ method: 'morph', scroll: 'preserve' }, detail.delay);
  }

  /** The connection works, so the next gap is a new one. */
  recovered(): void {
    if (!due()) this.#repairs = 0;
  }

  #schedule(delay = PAUSE): void {
    this.#timer ??= setTimeout(() => this.#refresh(), delay);
  }

  #refresh(): void {
    this.#timer = undefined;
    const options = due();
    if (!options) return;
    // Looks again until the mark is gone: the visit may have to wait, or may be cancelled.
    this.#schedule();
    // A visit would abort a submission.
    if (isVisiting() || this.#ownRequests.isSubmitting) return;
    for (const source of sourcesIn()) {
      // A morph would skip a permanent element, and gives it the attribute back.
      if (!options.cause && source.hasAttribute('stale')) {
        source.closest('[data-turbo-permanent]')?.removeAttribute('data-turbo-permanent');
      }
    }
    const before = Turbo.navigator.currentVisit;
    Turbo.visit(location.href, { action: 'replace', shouldCacheSnapshot: false, refresh: options });
    this.#running = {
      visit: Turbo.navigator.currentVisit,
      cause: options.cause,
      rendering: rendering(),
    };
    if (this.#running.visit === before) delete document.body.dataset.turboRefresh; // The app said no.
  }

  #isRunning(): boolean {
    return !!this.#running?.visit && this.#running.visit === Turbo.navigator.currentVisit;
  }

  /** Nobody may be watching, and Turbo would leave the tab on an error page for good. */
  #tryLater(event: Event): void {
    if (!this.#isRunning() || event.target !== document.documentElement) return;
    event.preventDefault();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#refresh(), SPREAD * (1 + Math.random()));
    this.#running!.visit!.fail();
  }

  start(): void {
    on(document, 'turbo:render', () => {
      if (!this.#isRunning()) return;
      const { cause } = this.#running!;
      if (cause) this.#obeyed = [...this.#obeyed, cause].slice(-100);
      else [this.#repairs, this.#repaired] = [this.#repairs + 1, this.#running!.rendering];
    });
    on(document, 'turbo:load', () => due() && this.#schedule());
    on(window, 'popstate', () => (this.#repairs = 0));
    on(document, 'turbo:fetch-request-error', (event) => this.#tryLater(event));
    on(document, 'turbo:before-fetch-response', (event: ResponseEvent) => {
      if (event.detail.fetchResponse.statusCode > 500) this.#tryLater(event);
    });
    // Turbo reloads by setting the URL, which loads nothing if that has a fragment.
    on(
      document,
      'turbo:reload',
      () => this.#isRunning() && location.href.includes('#') && location.reload(),
    );
  }
}

function due(): Due | null {
  return JSON.parse(document.body.dataset.turboRefresh ?? 'null') as Due | null;
}

/** What the server wrote into this page. It stays the same if a cache answers the refresh. */
function rendering(): string {
  const written = sourcesIn().map((s) => `${s.getAttribute('token')} ${s.getAttribute('cursor')}`);
  return `${location.href} ${written.join()}`;
}
