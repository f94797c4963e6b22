import { Delivery } from './delivery.js';
import { Frames } from './frames.js';
import { keepHead } from './keep-head.js';
import { OwnRequests } from './own-requests.js';
import { Refreshes } from './refresh.js';
import { CONNECTION_ATTRIBUTES, cursorOf, TAG } from './sources.js';
import { Subscriptions } from './subscriptions.js';
import { on, Turbo } from './turbo.js';

function redirect(this: Element): void {
  const url = new URL(this.getAttribute('url') ?? '', document.baseURI);
  if (!/^https?:$/.test(url.protocol)) return;
  Turbo.cache.clear(); // As after any form that redirects: snapshots show the data before it.
  const action = url.href === location.href ? 'replace' : 'advance';
  Turbo.visit(url.href, { action, shouldCacheSnapshot: false });
}

if (!customElements.get(TAG)) {
  const ownRequests = new OwnRequests();
  const frames = new Frames();
  const refreshes = new Refreshes(ownRequests);
  const delivery = new Delivery(frames, refreshes);
  const subscriptions = new Subscriptions(delivery, refreshes);

  class LiveSourceElement extends HTMLElement {
    static observedAttributes = ['token', 'cursor', 'seen'];

    connectedCallback(): void {
      this.attributeChangedCallback();
    }

    disconnectedCallback(): void {
      subscriptions.reconsider();
    }

    attributeChangedCallback(): void {
      if (!this.isConnected) return;
      if (delivery.performing && !cursorOf(this)) this.setAttribute('seen', delivery.performing);
      subscriptions.reconsider();
    }
  }

  customElements.define(TAG, LiveSourceElement);
  Turbo.StreamActions.redirect ??= redirect;
  for (const part of [ownRequests, refreshes, frames, subscriptions]) part.start();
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
}
