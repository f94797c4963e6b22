import type { SendOptions, SendResult } from './public-types.js';
import { ReconnectObserver } from './connection/reconnect-observer.js';
import { SubscriptionManager } from './connection/subscription-manager.js';
import { on } from './dom.js';
import { Exchanges } from './exchange/exchanges.js';
import { Presses } from './exchange/presses.js';
import { fillCsrfFields } from './forms/csrf.js';
import type { LoadErrors } from './forms/errors.js';
import { FailedForms } from './forms/failed-forms.js';
import { allowAnyFieldName } from './forms/field-names.js';
import { enterStoredDrafts } from './forms/stored-drafts.js';
import { Merger } from './merge/merger.js';
import { type Import, OnDemand } from './on-demand.js';
import { BroadcastApplier } from './ordering/broadcast-applier.js';
import { LogPosition } from './ordering/log-position.js';
import { OwnBroadcasts } from './ordering/own-broadcasts.js';
import { OwnRequestIds } from './ordering/own-request-ids.js';
import { PagePositions } from './ordering/page-positions.js';
import { Regions } from './ordering/regions.js';
import { orderResponses } from './ordering/response-ordering.js';
import { PageFetcher } from './refresh/fetch-page.js';
import { LiveSources } from './refresh/live-sources.js';
import { PageRefresher } from './refresh/page-refresher.js';
import { RefreshRenderer } from './refresh/refresh-renderer.js';
import { Staleness } from './refresh/staleness.js';
import { interceptFrameRenders } from './render/frame-renders.js';
import { FrameTracker } from './render/frame-tracker.js';
import { IndependentContent } from './render/independent-content.js';
import { interceptPageRenders } from './render/page-renders.js';
import { Pipes } from './render/pipes.js';
import { RENDER_FAILED } from './render/render-errors.js';
import { Renderer } from './render/renderer.js';
import { StreamRenders } from './render/stream-renders.js';
import { SOURCE_TAG, sourcesIn } from './sources/sources.js';
import { redirect, turbo } from './turbo/api.js';
import { Compatibility, type Report, whenTurboLoads } from './turbo/compatibility.js';
import { keepHead } from './turbo/keep-head.js';

/** What the scripts that are loaded on demand get. Their pages may be older than they are, so only add to it. */
export interface Session {
  readonly merger: Merger;
  readonly exchanges: Exchanges;
  readonly pipes: Pipes;
  readonly renderer: Renderer;
  readonly presses: Presses;
  readonly pageRefresher: PageRefresher;
  readonly onDemand: OnDemand;
}

/** A page may have two copies of the client, of which only the first has started. */
const RUNNING = Symbol.for('turbo-live');

/** Builds the client's parts, each from those before it, and starts them. */
function run(merger: Merger, onDemand: OnDemand, report: Report): void {
  const loadErrors: LoadErrors = () => onDemand.need('errors');

  // Each request is an exchange, from its cause until its response has been rendered.
  const exchanges = new Exchanges(merger, async (each) => (await loadErrors())?.inspect(each));
  const presses = new Presses();

  // New HTML is merged or replaces the old, for pages, frames, stream actions and pipes alike.
  const frames = new FrameTracker(merger, exchanges, async (file) =>
    (await onDemand.waitFor('errors')).download(file),
  );
  const independentContent = new IndependentContent(merger, frames);
  const renderer = new Renderer(merger, independentContent, exchanges, presses);
  const pipes = new Pipes();
  const streams = new StreamRenders(renderer, merger, independentContent, frames, pipes);

  // Responses and broadcasts are put in the order of the server's log.
  const regions = new Regions();
  const log = new LogPosition(regions);
  const ids = new OwnRequestIds(merger, exchanges);
  const own = new OwnBroadcasts(log, regions, merger, exchanges, ids);
  const broadcasts = new BroadcastApplier(log, regions, streams, own);
  const positions = new PagePositions(log, regions, broadcasts);

  // A page or a frame that is behind is fetched again.
  const compatibility = new Compatibility(report);
  const staleness = new Staleness(merger);
  const fetcher = new PageFetcher(() => onDemand.waitFor('refreshes'));
  const parts = { merger, exchanges, presses, renderer, independentContent, staleness, fetcher };
  const refreshRenderer = new RefreshRenderer(parts, compatibility);
  const pageRefresher = new PageRefresher(parts, refreshRenderer);
  const liveSources = new LiveSources(parts, refreshRenderer, pageRefresher);
  const repair = (): void => pageRefresher.repair(sourcesIn(), 'gap');
  streams.on('refresh', (stream) => pageRefresher.handleRefreshAction(stream));
  log.on('gap', repair);
  on(document, RENDER_FAILED, repair);

  // One connection brings the messages for all of the page's sources.
  const subscriptions = new SubscriptionManager({
    log,
    broadcasts,
    positions,
    pipes,
    pageRefresher,
    liveSources,
    staleness,
  });

  for (const part of [compatibility, exchanges, presses, frames, streams, pipes, ids]) part.start();
  interceptPageRenders(renderer, merger, exchanges, independentContent);
  interceptFrameRenders(renderer, merger, exchanges, frames);
  orderResponses({ log, exchanges, streams, broadcasts, own, ids });
  positions.start(renderer, merger);
  for (const part of [staleness, pageRefresher, liveSources, subscriptions]) part.start();
  new ReconnectObserver(subscriptions).start(exchanges);

  // Some features are in scripts of their own.
  onDemand.start({ ...parts, pipes, pageRefresher, onDemand });
  Reflect.set(window, RUNNING, onDemand);
  pipes.on('message', () => onDemand.need('pipes'));

  new FailedForms(merger, loadErrors).start(exchanges, renderer);
  enterStoredDrafts(merger, loadErrors);
  fillCsrfFields();
  allowAnyFieldName();
  keepHead();
  turbo().StreamActions.redirect ??= redirect;
}

/** Starts the client, unless another copy of it has. */
export function startSession(load: Import): void {
  const start = (): void => {
    const merger = new Merger();
    merger.start();
    const onDemand = new OnDemand(load);
    const report: Report = async (problem) =>
      (await onDemand.waitFor('errors')).logProblem(problem);
    whenTurboLoads(() => customElements.get(SOURCE_TAG) || run(merger, onDemand, report), report);
  };
  // A bundle in a classic `<script>` may run before the body has been parsed.
  if (document.readyState === 'loading')
    document.addEventListener('readystatechange', start, { once: true });
  else if (!customElements.get(SOURCE_TAG)) start();
}

/**
 * Makes a submission without a form. What scripts have changed inside `options.pending` is shown until
 * the submission has ended. Then that element equals the server's HTML, apart from unsaved input.
 */
export async function send(url: string, options?: SendOptions): Promise<SendResult> {
  await customElements.whenDefined(SOURCE_TAG);
  return (await (Reflect.get(window, RUNNING) as OnDemand).waitFor('actions')).send(url, options);
}
