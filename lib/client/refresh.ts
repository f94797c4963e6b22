import { submissions } from './own-requests.js';
import { announce, sources } from './sources.js';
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

let timer: number | undefined;
let running: { visit?: Visit; cause?: string; rendering: string } | undefined;
/** Refresh broadcasts that were obeyed. A cached page would get them replayed after each refresh. */
let obeyed: string[] = [];
let repairs = 0;
let repaired = '';

function due(): Due | null {
  return JSON.parse(document.body.dataset.turboRefresh ?? 'null') as Due | null;
}

function mark(refresh: Due, delay: number): void {
  document.body.dataset.turboRefresh = JSON.stringify(refresh);
  schedule(delay);
}

/** What the server wrote into this page. It stays the same if a cache answers the refresh. */
function rendering(): string {
  const written = [...sources].map((s) => `${s.getAttribute('token')} ${s.getAttribute('cursor')}`);
  return `${location.href} ${written.join()}`;
}

/** Refreshes for a broadcast. */
export function refreshFor(stream: Element, cursor: string): void {
  const cause = `${cursor} ${rendering()}`;
  const waiting = due();
  if (obeyed.includes(cause) || (waiting && !waiting.cause)) return;
  mark(
    { method: stream.getAttribute('method'), scroll: stream.getAttribute('scroll'), cause },
    PAUSE,
  );
}

/** Refreshes a page that has missed something, unless that has just proved useless. */
export function repair(stale: Element[], reason: 'gap' | 'token'): void {
  for (const source of stale) source.toggleAttribute('stale', true);
  if (!stale[0] || repairs >= MAX_REPAIRS || (repairs > 0 && repaired === rendering())) return;
  const detail = { reason, delay: Math.random() * SPREAD * (repairs + 1) };
  if (announce(stale[0], 'before-refresh', detail))
    mark({ method: 'morph', scroll: 'preserve' }, detail.delay);
}

/** The connection works, so the next gap is a new one. */
export function recovered(): void {
  if (!due()) repairs = 0;
}

function schedule(delay = PAUSE): void {
  timer ??= setTimeout(refresh, delay);
}

function refresh(): void {
  timer = undefined;
  const options = due();
  if (!options) return;
  // Looks again until the mark is gone: the visit may have to wait, or may be cancelled.
  schedule();
  // A visit would abort a submission.
  if (isVisiting() || submissions.size > 0) return;
  for (const source of sources) {
    // A morph would skip a permanent element, and gives it the attribute back.
    if (!options.cause && source.hasAttribute('stale')) {
      source.closest('[data-turbo-permanent]')?.removeAttribute('data-turbo-permanent');
    }
  }
  const before = Turbo.navigator.currentVisit;
  Turbo.visit(location.href, { action: 'replace', shouldCacheSnapshot: false, refresh: options });
  running = { visit: Turbo.navigator.currentVisit, cause: options.cause, rendering: rendering() };
  if (running.visit === before) delete document.body.dataset.turboRefresh; // The app said no.
}

function isRunning(): boolean {
  return !!running?.visit && running.visit === Turbo.navigator.currentVisit;
}

/** Nobody may be watching, and Turbo would leave the tab on an error page for good. */
function tryLater(event: Event): void {
  if (!isRunning() || event.target !== document.documentElement) return;
  event.preventDefault();
  clearTimeout(timer);
  timer = setTimeout(refresh, SPREAD * (1 + Math.random()));
  running!.visit!.fail();
}

export function watchRefreshes(): void {
  on(document, 'turbo:render', () => {
    if (!isRunning()) return;
    const { cause } = running!;
    if (cause) obeyed = [...obeyed, cause].slice(-100);
    else [repairs, repaired] = [repairs + 1, running!.rendering];
  });
  on(document, 'turbo:load', () => due() && schedule());
  on(window, 'popstate', () => (repairs = 0));
  on(document, 'turbo:fetch-request-error', tryLater);
  on(document, 'turbo:before-fetch-response', (event: ResponseEvent) => {
    if (event.detail.fetchResponse.statusCode > 500) tryLater(event);
  });
  // Turbo reloads by setting the URL, which loads nothing if that has a fragment.
  on(
    document,
    'turbo:reload',
    () => isRunning() && location.href.includes('#') && location.reload(),
  );
}
