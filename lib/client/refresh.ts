import { submissions } from './own-requests.js';
import { announce, sources } from './sources.js';
import { on, Turbo } from './turbo.js';

/** As long as Turbo's own debounce. */
const PAUSE = 150;
/** After a restart every page has a gap, and they must not all come back at once. */
const SPREAD = 2000;
/** Refreshes in a row that may each end in a new gap. */
const MAX_REPAIRS = 3;
const MORPH = { method: 'morph', scroll: 'preserve' };

/** The `refresh` attribute of a source whose page has yet to be fetched again. */
interface Due {
  method?: string | null;
  scroll?: string | null;
  /** The broadcast that asked for it, or `repair`. */
  cause: string;
}

let timer: number | undefined;
let running: { visit: object; due: [HTMLElement, string][]; rendering: string } | undefined;
/** Refresh broadcasts that were obeyed. A cached page would get them replayed after each refresh. */
let obeyed: string[] = [];
let repairs = 0;
let repaired = '';

/** What the server wrote into this page. It stays the same if a cache answers the refresh. */
function rendering(): string {
  return [...sources].map((s) => `${s.getAttribute('token')} ${s.getAttribute('cursor')}`).join();
}

/**
 * Refreshes for a broadcast. Turbo would drop a refresh during a visit; this one stays marked on
 * the source, and so in the page's snapshot, until the page has been rendered again.
 */
export function refreshFor(source: Element, stream: Element, cursor: string): void {
  const cause = `${cursor} ${source.getAttribute('cursor')} ${location.href}`;
  if (obeyed.includes(cause) || source.getAttribute('refresh')?.includes('"repair"')) return;
  mark(
    source,
    { method: stream.getAttribute('method'), scroll: stream.getAttribute('scroll'), cause },
    PAUSE,
  );
}

/** Refreshes a page that has missed something, unless that has just proved useless. */
export function repair(stale: Element[], reason: 'gap' | 'token'): void {
  for (const source of stale) source.toggleAttribute('stale', true);
  if (!stale[0] || repairs >= MAX_REPAIRS || (repairs > 0 && repaired === rendering())) return;
  const detail = { reason, delay: Math.random() * SPREAD * (repairs + 1) };
  if (!announce(stale[0], 'before-refresh', detail)) return;
  for (const source of stale) mark(source, { ...MORPH, cause: 'repair' }, detail.delay);
}

/** The connection works, so the next gap is a new one. */
export function recovered(): void {
  if (!timer) repairs = 0;
}

function mark(source: Element, due: Due, delay: number): void {
  source.setAttribute('refresh', JSON.stringify(due));
  schedule(delay);
}

export function schedule(delay = PAUSE): void {
  timer ??= setTimeout(refresh, delay);
}

function refresh(): void {
  timer = undefined;
  const marked = [...sources].filter((source) => source.hasAttribute('refresh'));
  if (!marked[0]) return;
  // Looks again until the mark is gone: the visit may have to wait, or may be cancelled.
  schedule();
  // A visit would abort a submission, and one that fails on the network leaves an error page.
  if (
    Turbo.navigator.currentVisit ||
    submissions.size > 0 ||
    marked[0].hasAttribute('reconnecting')
  )
    return;

  const due = marked.map((source): [HTMLElement, string] => [
    source,
    source.getAttribute('refresh')!,
  ]);
  const options = JSON.parse(due[0]![1]) as Due;
  Turbo.visit(location.href, { action: 'replace', shouldCacheSnapshot: false, refresh: options });
  const visit = Turbo.navigator.currentVisit as object | undefined;
  if (visit) running = { visit, due, rendering: rendering() };
  else for (const source of marked) source.removeAttribute('refresh'); // The app said no.
}

export function watchRefreshes(): void {
  on(document, 'turbo:render', () => {
    if (!running || running.visit !== Turbo.navigator.currentVisit) return;
    const causes = running.due.map(([, mark]) => (JSON.parse(mark) as Due).cause);
    obeyed = [...obeyed, ...causes].slice(-100);
    if (causes.includes('repair')) {
      repairs++;
      repaired = running.rendering;
    }
    // A permanent element keeps its mark.
    for (const [source, mark] of running.due) {
      if (source.getAttribute('refresh') === mark) source.removeAttribute('refresh');
    }
    running = undefined;
  });
}
