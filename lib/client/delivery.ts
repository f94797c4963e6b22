import { remember } from './frames.js';
import type { ServerMessage } from '../delivery/protocol.js';
import { recovered, refreshFor, repair } from './refresh.js';
import { isBehind } from './sources.js';
import { nextRepaint, renderStreams, type StreamElement } from './turbo.js';

/** A source, as the connection was opened for it. */
export interface Listener {
  source: HTMLElement;
  readonly token: string;
  cursor: string;
  /** Set once the server has allowed it. */
  name?: string;
  refused?: string;
}

type Update = Exclude<ServerMessage, { type: 'welcome' }>;

/** The cursor of the message that is being performed, for a source that comes with it. */
export let performing: string | undefined;
/** One batch at a time: Turbo waits differently in a hidden tab, which could reorder two. */
let busy = false;
let queue: [Update, Listener[], isCurrent: () => boolean][] = [];

/** Queues a message, and says how many wait. */
export function deliver(...delivery: (typeof queue)[number]): number {
  queue.push(delivery);
  pump();
  return queue.length;
}

function pump(): void {
  if (busy || queue.length === 0) return;
  busy = true;
  const batch = queue.filter(([, , isCurrent]) => isCurrent());
  queue = [];
  for (const delivery of batch) perform(...delivery);
  nextRepaint(() => {
    busy = false;
    performing = undefined;
    pump();
  });
}

/**
 * The cursor moves in the same frame as the content changes. If the page has changed before that
 * frame, neither happens, and the next connection gets the message again.
 */
function perform(message: Update, listeners: Listener[], isCurrent: () => boolean): void {
  let takes: ((element: StreamElement) => boolean) | undefined;
  nextRepaint(() => {
    if (!isCurrent()) return;
    const allowed = listeners.filter(({ name }) => name);
    const { type, cursor } = message;
    if (type === 'html') takes = audienceOf(message, allowed);
    if (!cursor) return;
    performing = cursor;
    if (type === 'gap')
      repair(
        allowed.map(({ source }) => source),
        'gap',
      );
    if (type === 'heartbeat' && !listeners.some(({ refused }) => refused === 'token')) recovered();
    for (const listener of allowed) {
      if (type === 'html' && !isBehind(listener.cursor, cursor)) continue;
      listener.source.setAttribute('seen', (listener.cursor = cursor));
    }
  });
  if (message.type !== 'html') return;

  renderStreams(message.html, ({ detail }) => {
    const { render } = detail;
    detail.render = (element) => takes?.(element) && render(element);
  });
}

/** Decides for each of a message's elements whether Turbo is to perform it. */
function audienceOf(
  { html, stream, cursor }: Extract<Update, { type: 'html' }>,
  allowed: Listener[],
): (element: StreamElement) => boolean {
  if (!cursor) return () => true;
  const all = allowed.filter(({ name }) => name === stream);
  const behind = all.filter((listener) => isBehind(listener.cursor, cursor));
  if (behind[0]) remember({ html, cursor, token: behind[0].token });
  return (element) => {
    if (!behind[0]) return false;
    if (element.action === 'refresh') {
      refreshFor(element, cursor);
      return false;
    }
    if (behind.length === all.length) return true;
    // A frame with its own source for this stream can be older or newer than the page around it.
    const isDue = (target: Element | null): boolean => behind.includes(ownerOf(target, all));
    if (!element.matches('[target],[targets]')) return isDue(null);
    Object.defineProperty(element, 'targetElements', {
      value: element.targetElements.filter(isDue),
    });
    return true;
  };
}

/** The listener in the nearest frame around a target, else the page's. */
function ownerOf(target: Element | null, listeners: Listener[]): Listener {
  const frame = target?.closest('turbo-frame') ?? null;
  const owner = listeners.find(({ source }) => source.closest('turbo-frame') === frame);
  return owner ?? (frame ? ownerOf(frame.parentElement, listeners) : listeners[0]!);
}
