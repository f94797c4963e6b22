import { on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import { sourcesIn } from '../sources/sources.js';
import { isVisiting } from '../turbo/internals.js';
import type { SubscriptionManager } from './subscription-manager.js';
import { TabChannel } from './tab-channel.js';

/** The fingerprint of a browser that has no credentials. */
const ANONYMOUS = '-';
/** Long enough for the page after a login to arrive. That page then connects by itself. */
const LOGIN_DELAY = 300;

/** Reconnects when the network, the tab's state or the signed-in user has changed. */
export class ReconnectObserver {
  readonly #subscriptions: SubscriptionManager;
  readonly #tabs = new TabChannel({
    onVisitor: (visitor) => this.#checkCredentials(visitor),
    onMustYield: () => this.#subscriptions.connection.state === 'live' && this.#caughtUp(),
  });

  constructor(subscriptions: SubscriptionManager) {
    this.#subscriptions = subscriptions;
  }

  start(exchanges: Exchanges): void {
    const subscriptions = this.#subscriptions;
    const { connection } = subscriptions;
    this.#tabs.start();
    subscriptions.on('caughtUp', () => this.#caughtUp());
    on(document, 'turbo:load', () => subscriptions.scheduleUpdate());
    // A form submission cancels the visit that would have replaced a preview.
    exchanges.on('send', () => subscriptions.scheduleUpdate());
    on(document, 'turbo:load', () => this.#handlePageWithoutSources());
    this.#handlePageWithoutSources();
    exchanges.on('response', ({ response }) => {
      const visitor = response!.headers.get('Turbo-Visitor');
      if (!visitor) return;
      this.#tabs.announceVisitor(visitor);
      if (!connection.isOpen || visitor === (subscriptions.visitor ?? visitor)) return;
      connection.stop();
      subscriptions.scheduleUpdate(LOGIN_DELAY);
    });
    on(document, 'visibilitychange', () => {
      if (document.hidden) return;
      this.#tabs.wantEventStream(false); // The tab then asks again, and counts as the newest.
      if (connection.state === 'live') this.#caughtUp();
      // The user may have signed in or out in a tab that does not run this client.
      this.#checkCredentials('');
    });
    on(window, 'focus', () => subscriptions.list.refusedSources('denied')[0] && connection.start());
    on(window, 'online', () => connection.start());
    on(window, 'offline', () => subscriptions.connectionLost());
    // An open connection would keep the page out of the browser's back-forward cache.
    on(window, 'pagehide', () => {
      connection.stop();
      this.#tabs.stop();
    });
    on(window, 'pageshow', ({ persisted }: PageTransitionEvent) => {
      this.#tabs.start();
      if (persisted) connection.start();
    });
  }

  /** Called when the connection has received all the broadcasts that it missed. */
  #caughtUp(): void {
    const { connection, transport, visitor } = this.#subscriptions;
    if (!this.#tabs.hasAnnouncedVisitor) this.#tabs.announceVisitor(visitor ?? '');
    this.#tabs.wantEventStream(transport.isSse);
    if (this.#tabs.mustYield) connection.rest();
  }

  #handlePageWithoutSources(): void {
    if (sourcesIn()[0] || document.readyState === 'loading') return;
    this.#tabs.wantEventStream(false);
    if (!this.#tabs.hasAnnouncedVisitor) this.#tabs.announceVisitor('');
  }

  /**
   * Called when the credentials may have changed. `visitor` is their new fingerprint, or empty if
   * that is unknown.
   */
  #checkCredentials(visitor: string): void {
    const { connection, transport, list, visitor: own } = this.#subscriptions;
    const mayDiffer = visitor
      ? visitor !== own
      : (own && own !== ANONYMOUS) || list.refusedSources('denied')[0];
    if (visitor && mayDiffer) {
      // The page may have been rendered with the old credentials, even if it has not subscribed
      // yet. So may a page that is still loading.
      const reconnectUnverified = (): void => {
        for (const source of sourcesIn()) source.setAttribute('visitor', '');
        connection.start();
      };
      reconnectUnverified();
      if (isVisiting()) addEventListener('turbo:load', reconnectUnverified, { once: true });
    } else if (mayDiffer || !connection.isOpen || transport.isHeartbeatOverdue) connection.start();
  }
}
