export const TAG = 'turbo-live-source';

/**
 * The `<turbo-live-source>` elements in the page. Their state is in their attributes, so it goes
 * wherever the content goes: a snapshot keeps both, and a morph puts both back to the server's.
 */
export function sourcesIn(root: ParentNode = document): HTMLElement[] {
  return [...root.querySelectorAll<HTMLElement>(TAG)];
}

/** The place in the log that the content around an element shows. */
export function cursorOf(source: Element): string {
  return source.getAttribute('seen') ?? source.getAttribute('cursor') ?? '';
}

export function isBehind(cursor: string, other: string): boolean {
  return !(sequenceOf(cursor) >= sequenceOf(other));
}

function sequenceOf(cursor: string): number {
  return Number(cursor.split('.')[1]);
}

/** Dispatches `turbo-live:<name>`, and says whether no listener cancelled it. */
export function announce(source: Element, name: string, detail?: object): boolean {
  return source.dispatchEvent(
    new CustomEvent(`turbo-live:${name}`, { bubbles: true, cancelable: true, detail }),
  );
}

export function showConnected(source: Element, connected: boolean): void {
  const was = source.hasAttribute('connected');
  source.toggleAttribute('connected', connected);
  source.toggleAttribute('reconnecting', !connected);
  source.removeAttribute('refused');
  if (was !== connected) announce(source, connected ? 'connect' : 'disconnect');
}

export function showRefused(source: Element, reason: string): void {
  showConnected(source, false);
  source.removeAttribute('reconnecting');
  source.setAttribute('refused', reason);
  announce(source, 'refuse', { reason });
}

/** These describe the connection, not the content, so a morph leaves them alone. */
export const CONNECTION_ATTRIBUTES = ['connected', 'reconnecting', 'refused'];
