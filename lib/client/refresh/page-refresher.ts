import { dispatch, on, queryAll } from '../dom.js';
import { Emitter } from '../emitter.js';
import { Refresh } from '../exchange/exchange.js';
import { Submission } from '../exchange/submission.js';
import type { NodeMap } from '../merge/node-map.js';
import { isPage, type Plan } from '../render/renderer.js';
import { LIVE_SOURCE, SOURCE_TAG } from '../sources/sources.js';
import { hasAllCurrentStreams, NO_ACCESS_STATUSES } from './fetch-page.js';
import { type RefreshParts, whenUserRests } from './parts.js';
import type { Need, RefreshRenderer } from './refresh-renderer.js';
import { DEBOUNCE, Refresher, type RefreshOutcome } from './refresher.js';

/**
 * Repairs are spread randomly over this many milliseconds. After a restart every page has a gap,
 * and they must not all refresh at once.
 */
const REPAIR_SPREAD = 2000;
/** The most consecutive refreshes that may each end in a new gap, before repairs stop. */
const MAX_REPAIRS = 3;
const URGENCY = ['verify', 'change', 'repair'];
const MERGED = { method: 'morph', scroll: 'preserve' };

/**
 * Refreshes the whole page: for a `refresh` action, a `@TurboLive` change, a repair after a gap, or a
 * check of the signed-in user.
 */
export class PageRefresher extends Refresher {
  /** `verified`: the page belongs to the signed-in user, so it may subscribe again. */
  readonly events = new Emitter<{ verified: [] }>();
  /** The server's hint: delay the next refresh randomly by up to this many milliseconds. */
  spread = 0;
  readonly #parts: RefreshParts;
  readonly #renderer: RefreshRenderer;
  /** By body, so that a page still needs its refresh when it is restored from a snapshot. */
  readonly #needs: NodeMap<Need>;
  /** What was needed when the running attempt began. Each request makes another object. */
  #attempted?: Need;
  #repairs = 0;
  /** The submissions whose result only a refresh can show, on whichever page the user is by then. */
  readonly #unsettled = new Set<Submission>();

  constructor(parts: RefreshParts, renderer: RefreshRenderer) {
    super();
    this.#parts = parts;
    this.#renderer = renderer;
    this.#needs = parts.merger.nodeMap();
  }

  start(): void {
    whenUserRests(this.#parts, () => this.wake());
    this.#parts.exchanges.on('end', (each) => each instanceof Submission && this.#submitted(each));
    this.#parts.exchanges.on('request', (headers) => {
      if (headers['Turbo-Refresh'] && this.#unsettled.size > 0) headers['Turbo-Awaited'] = '1';
    });
    this.#parts.renderer.on('beforeRender', (plan) => isPage(plan) && this.#rendering(plan));
    on(document, 'turbo:load', () => this.#need && this.state === 'idle' && this.request('load'));
    on(window, 'online turbo:load turbo-live:connect turbo-live:wake', () => this.retryNow());
    on(document, 'visibilitychange', () => document.hidden || this.retryNow());
    on(window, 'popstate', () => (this.#repairs = 0));
  }

  handleRefreshAction(stream: Element): void {
    const [method, scroll] = ['method', 'scroll'].map((name) => stream.getAttribute(name));
    this.#add({ cause: 'change', method, scroll }, DEBOUNCE + randomFraction() * this.spread);
  }

  handleLiveChange(delay: number): void {
    this.#add({ cause: 'change', ...MERGED, isLive: true }, delay);
  }

  /** Refreshes a page that has missed an update, unless `MAX_REPAIRS` refreshes in a row have not helped. */
  repair(sources: Element[], reason: 'gap' | 'token'): void {
    if (!sources[0]) return;
    this.#parts.staleness.setPageBehind(true);
    const spread = Math.max(REPAIR_SPREAD * (this.#repairs + 1), this.spread);
    const detail = { reason, delay: randomFraction() * spread };
    if (this.#repairs < MAX_REPAIRS && dispatch(sources[0], 'turbo-live:before-refresh', detail))
      this.#add({ cause: 'repair', ...MERGED }, detail.delay);
  }

  /** Fetches the page to check whether it still belongs to the signed-in user. */
  verifyUser(): void {
    // A page that has also missed an update needs a repair, which always renders it.
    const isBehind = this.#parts.staleness.isPageBehind && !this.#need;
    this.#add({ cause: isBehind ? 'repair' : 'verify', ...MERGED }, 0, 'verify');
    this.retryNow();
  }

  /** Called when the connection works again. It resets the count of consecutive repairs. */
  recovered(): void {
    if (!this.#need) this.#repairs = 0;
  }

  protected isBusy(): boolean {
    const { exchanges, presses } = this.#parts;
    const isNeeded = !!this.#need || this.#unsettled.size > 0;
    return (
      isNeeded && ([...exchanges.active].some((each) => each.blocksRefresh) || presses.isPressing)
    );
  }

  protected isHeld(): boolean {
    return !!this.#need && (this.#renderer.hasUnsavedInput || isResponseToPost());
  }

  protected delayed(): void {
    if (this.#need) this.#parts.staleness.setPageBehind(true);
  }

  protected async attempt(): Promise<RefreshOutcome> {
    const submissions = [...this.#unsettled];
    if (submissions[0]) this.#combine({ cause: 'change', ...MERGED });
    const outcome = await this.#refresh().catch((): RefreshOutcome => 'failed');
    for (const submission of outcome === 'interrupted' ? [] : submissions)
      if (this.#unsettled.delete(submission)) this.#parts.exchanges.settle(submission);
    return outcome;
  }

  #submitted(submission: Submission): void {
    const { exchanges, merger } = this.#parts;
    const { element: form, needsRefresh, overlaps, isRendered, isSafe } = submission;
    const next = exchanges.order.nextAfter(submission);
    // The form's next submission has to know what the server makes of this one's text.
    const isAwaited =
      merger.isAwaitingReset(form) &&
      (!!this.#need || (!!next && merger.sent.repeatsSentText(next.values)));
    if (isSafe || !(needsRefresh || isAwaited || (overlaps && isRendered)))
      return exchanges.settle(submission);
    this.#unsettled.add(submission);
    this.request('settle', 0);
    this.retryNow();
  }

  async #refresh(): Promise<RefreshOutcome> {
    const need = (this.#attempted = this.#need);
    if (!need) return 'done';
    if (isResponseToPost()) return 'held';
    if (!dispatch(document.documentElement, 'turbo:before-visit', { url: location.href }))
      return this.#finish(false);
    const { exchanges } = this.#parts;
    const { changeCount } = exchanges;
    const isInterrupted = (): boolean => this.isBusy() || exchanges.changeCount !== changeCount;
    const fetched = await this.#parts.fetcher.fetchCurrentPage();
    if (fetched.isCancelled) return this.#finish(false);
    const isLive = queryAll(`${LIVE_SOURCE}:not([frame])`).length > 0;
    if (isLive && NO_ACCESS_STATUSES.includes(fetched.response.status))
      return this.#renderer.loadInFull(isInterrupted);
    if (!fetched.response.ok) return 'failed';
    const isOnlyCheck = need.cause === 'verify' && need === this.#need && !isInterrupted();
    if (isOnlyCheck && hasAllCurrentStreams(fetched.page)) {
      this.#finish(true);
      this.events.emit('verified');
      return 'done';
    }
    const outcome = await this.#renderer.render(fetched, need, isInterrupted);
    // Only a merge fetches frames, and it may work where Turbo's own render has failed.
    if (outcome === 'partial' || outcome === 'failed') this.#combine({ ...need, ...MERGED });
    return outcome;
  }

  get #need(): Need | undefined {
    return this.#needs.get(document.body);
  }

  #add(need: Need, delay: number, kind = need.isLive ? 'live' : need.cause): void {
    if (!this.#need && this.#unsettled.size === 0) this.cancel();
    this.#combine(need);
    this.request(kind, delay);
  }

  /** One refresh serves all that are waiting, so it does what the most demanding of them asks for. */
  #combine(need: Need): void {
    const waiting = this.#need ?? need;
    this.#needs.set(document.body, {
      cause:
        URGENCY.indexOf(waiting.cause) > URGENCY.indexOf(need.cause) ? waiting.cause : need.cause,
      method: waiting.method === 'morph' ? 'morph' : need.method,
      scroll: waiting.scroll === 'preserve' ? 'preserve' : need.scroll,
      isLive: waiting.isLive && need.isLive,
    });
  }

  /** New HTML meets the page's need, unless a change was announced after its fetch had begun. */
  #rendering({ exchange, html, merges, options }: Plan): void {
    const need = this.#need;
    const isRefresh = exchange instanceof Refresh;
    if (isRefresh && need?.cause === 'repair') this.#repairs++;
    const remains =
      options.failure || (isRefresh && need !== this.#attempted && need?.cause === 'change');
    if (remains && need) this.#needs.set(html, need);
    else if (merges && !remains) this.#finish(true);
  }

  /** If the app has cancelled the refresh, the page stays stale. */
  #finish(isCurrent: boolean): RefreshOutcome {
    this.#needs.delete(document.body);
    this.#parts.staleness.setPageBehind(!isCurrent);
    return 'done';
  }
}

/**
 * Returns a random fraction of the spread, for this page's delay. Visible tabs refresh before
 * hidden ones.
 */
function randomFraction(): number {
  return document.hidden ? 0.75 + Math.random() / 4 : Math.random() * 0.75;
}

/** Whether the page is the response to a POST, which a GET cannot fetch again. */
function isResponseToPost(): boolean {
  return queryAll(`${SOURCE_TAG}[posted]`).length > 0;
}
