import { deliver, type Listener } from './delivery.js';
import type { ServerMessage } from '../delivery/protocol.js';
import { repair } from './refresh.js';
import { cursorOf, showConnected, showRefused, sources } from './sources.js';
import { isQuiet, open } from './transport.js';
import { isVisiting } from './turbo.js';

const FIRST_RETRY = 500;
const LONGEST_RETRY = 15_000;
/** A connection that ends sooner than this does not count as a success. */
const STEADY = 5000;
/** A tab that was hidden while Turbo waited for a frame performs nothing until it is shown. */
const MAX_WAITING = 2000;

/** The page's one connection. It is opened anew for any change, so it has the current cookies. */
let listeners: Listener[] = [];
let close: (() => void) | undefined;
let timer: number | undefined;
let failures = 0;

/** Called when a source comes, goes or changes. It looks once the change is complete. */
export function reconsider(): void {
  queueMicrotask(compare);
}

function compare(): void {
  const unclaimed = new Set(sources);
  const same = listeners.every((listener) => {
    const fits = (source: HTMLElement): boolean =>
      source.getAttribute('token') === listener.token && cursorOf(source) === listener.cursor;
    // Turbo swaps a permanent element for its clone. A clone has the state; a new element has none.
    const source = unclaimed.has(listener.source)
      ? listener.source
      : [...unclaimed].find((other) => fits(other) && other.hasAttribute('connected'));
    return source && fits(source) && unclaimed.delete((listener.source = source));
  });
  if (same && listeners[0] && unclaimed.size === 0) return;
  stop();
  timer = setTimeout(connect);
}

/** Called when there is reason to think that a try would work now. */
export function wake(force?: boolean): void {
  if (force || !close || isQuiet()) connect();
}

export function stop(): void {
  clearTimeout(timer);
  close?.();
  close = undefined;
  listeners = [];
}

export function lose(): void {
  for (const source of sources) if (!source.hasAttribute('refused')) showConnected(source, false);
  // What has arrived is still performed.
  close?.();
  close = undefined;
  retry();
}

function retry(): void {
  const longest = Math.min(FIRST_RETRY * 2 ** failures++, LONGEST_RETRY);
  clearTimeout(timer);
  timer = setTimeout(connect, longest * (0.5 + Math.random() / 2));
}

function connect(): void {
  stop();
  const all = [...sources];
  // A preview is about to be replaced by the real page, which brings its own cursor.
  const isPreview = document.documentElement.hasAttribute('data-turbo-preview') && isVisiting();
  if (!all[0] || isPreview || document.readyState === 'loading') return;
  const mine: Listener[] = (listeners = all.map((source) => ({
    source,
    token: source.getAttribute('token') ?? '',
    cursor: cursorOf(source),
  })));
  const started = Date.now();
  const ws = all.every((source) => source.hasAttribute('ws')) ? all[0].getAttribute('ws') : null;
  close = open(
    { ws, sse: all[0].getAttribute('sse') ?? '' },
    mine.map(({ token, cursor }) => ({ token, cursor })),
    (message) => {
      if (message.type === 'welcome') welcome(message, mine);
      else if (deliver(message, mine, () => mine === listeners) > MAX_WAITING && document.hidden)
        stop();
    },
    () => {
      if (Date.now() - started > STEADY && mine.some(({ name }) => name)) failures = 0;
      lose();
    },
  );
}

function welcome({ streams }: Extract<ServerMessage, { type: 'welcome' }>, mine: Listener[]): void {
  for (const [index, listener] of mine.entries()) {
    const { source, refused } = Object.assign(listener, streams[index]);
    if (refused) showRefused(source, refused);
    else showConnected(source, true);
  }
  repair(
    mine.filter(({ refused }) => refused === 'token').map(({ source }) => source),
    'token',
  );
  if (mine.some(({ refused }) => refused === 'error')) retry();
  else failures = Math.min(failures, 2);
}
