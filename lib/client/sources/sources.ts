import { queryAll, closest, dispatch } from '../dom.js';

export const SOURCE_TAG = 'turbo-live-source';
/** The source that `@TurboLive` adds. Its `live` attribute is the minimum time between two fetches. */
export const LIVE_SOURCE = `${SOURCE_TAG}[live]`;

/** These describe the connection, not the content, so a snapshot must not bring them back. */
export const CONNECTION_ATTRIBUTES = ['connected', 'reconnecting', 'refused'];

/**
 * The `<turbo-live-source>` elements. Their state is in their attributes, so it goes wherever the
 * content goes: a snapshot keeps both, and a merge puts both back to the server's.
 */
export function sourcesIn(root?: ParentNode): HTMLElement[] {
  return queryAll(SOURCE_TAG, root);
}

/** The source of a frame that a `@TurboLive` handler has rendered. */
export function liveSourceOf(frame: Element): Element | undefined {
  return queryAll(`${LIVE_SOURCE}[frame]`, frame).find(
    (each) => closest(each, 'turbo-frame') === frame,
  );
}

/**
 * Returns a source's cursor: the position in the log up to which the content around it is current.
 */
export function cursorOf(source: Element): string {
  return source.getAttribute('seen') ?? source.getAttribute('cursor') ?? '';
}

export function tokenOf(source: Element): string {
  return source.getAttribute('token') ?? '';
}

/** Reads the stream's name from a source's token, which is signed but not encrypted. */
export function streamNameOf(source: Element): string {
  try {
    const bytes = Uint8Array.from(atob(tokenOf(source).split('--')[0]!), (c) => c.charCodeAt(0));
    const claim = JSON.parse(new TextDecoder().decode(bytes)) as string | { name: string };
    return typeof claim === 'string' ? claim : claim.name;
  } catch {
    return tokenOf(source);
  }
}

export function showConnection(source: Element, connected: boolean, refused?: string): void {
  const was = source.hasAttribute('connected');
  source.toggleAttribute('connected', connected);
  source.toggleAttribute('reconnecting', !connected && !refused);
  if (refused) source.setAttribute('refused', refused);
  else source.removeAttribute('refused');
  if (was !== connected)
    dispatch(source, connected ? 'turbo-live:connect' : 'turbo-live:disconnect');
  if (refused) dispatch(source, 'turbo-live:refuse', { reason: refused });
}

export function defineSourceElement(onChange: () => void): void {
  class LiveSourceElement extends HTMLElement {
    static observedAttributes = ['token', 'cursor'];
    connectedCallback(): void {
      onChange();
    }
    disconnectedCallback(): void {
      onChange();
    }
    attributeChangedCallback(): void {
      onChange();
    }
  }
  customElements.define(SOURCE_TAG, LiveSourceElement);
}
