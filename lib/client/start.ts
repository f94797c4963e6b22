import { lose, reconsider, stop, wake } from './connection.js';
import { performing } from './delivery.js';
import { watchFrames } from './frames.js';
import { keepHead } from './keep-head.js';
import { skipOwnBroadcasts } from './own-requests.js';
import { watchRefreshes } from './refresh.js';
import { CONNECTION_ATTRIBUTES, cursorOf, sources } from './sources.js';
import { on, Turbo } from './turbo.js';

const TAG = 'turbo-live-source';

class LiveSourceElement extends HTMLElement {
  static observedAttributes = ['token', 'cursor', 'seen'];

  connectedCallback(): void {
    sources.add(this);
    this.attributeChangedCallback();
  }

  disconnectedCallback(): void {
    sources.delete(this);
    reconsider();
  }

  attributeChangedCallback(): void {
    if (!sources.has(this)) return;
    if (performing && !cursorOf(this)) this.setAttribute('seen', performing);
    reconsider();
  }
}

function redirect(this: Element): void {
  const url = new URL(this.getAttribute('url') ?? '', document.baseURI);
  if (!/^https?:$/.test(url.protocol)) return;
  Turbo.cache.clear(); // As after any form that redirects: snapshots show the data before it.
  const action = url.href === location.href ? 'replace' : 'advance';
  Turbo.visit(url.href, { action, shouldCacheSnapshot: false });
}

if (!customElements.get(TAG)) {
  customElements.define(TAG, LiveSourceElement);
  Turbo.StreamActions.redirect ??= redirect;
  skipOwnBroadcasts();
  watchRefreshes();
  watchFrames();
  keepHead();
  on(document, 'turbo:before-morph-attribute', (event: CustomEvent<{ attributeName: string }>) => {
    const isSource = event.target instanceof LiveSourceElement;
    if (isSource && CONNECTION_ATTRIBUTES.includes(event.detail.attributeName))
      event.preventDefault();
  });
  // A snapshot would show the state of an earlier connection.
  on(document, 'turbo:before-render', ({ detail }: CustomEvent<{ newBody: Element }>) => {
    for (const source of detail.newBody.querySelectorAll(TAG)) {
      for (const name of CONNECTION_ATTRIBUTES) source.removeAttribute(name);
    }
  });
  on(document, 'turbo:load', reconsider);
  on(document, 'turbo:submit-end', reconsider); // A submission cancels the visit behind a preview.
  on(document, 'visibilitychange', () => document.hidden || wake());
  on(window, 'online', () => wake(true));
  on(window, 'offline', lose);
  // An open connection would keep the page out of the browser's back-forward cache.
  on(window, 'pagehide', stop);
  on(window, 'pageshow', () => wake());
}
