// Every private API of Turbo that this package uses. `missingInternals` checks for them at
// start-up, and each function here does no harm if its API is missing.
import { type FetchResponse, type FormSubmission, type RenderElement, turbo } from './api.js';

interface Visit {
  location: URL;
  willRender: boolean;
  snapshotCached: boolean;
  scrolled: boolean;
  request?: object;
  response?: { responseHTML?: string };
  timingMetrics?: { requestEnd?: number };
}

interface Snapshot {
  element: Element;
  clone(this: Snapshot): Snapshot;
}

interface Internals {
  PageSnapshot?: { prototype: Snapshot };
  FrameRenderer?: { renderElement?: RenderElement };
  navigator?: {
    currentVisit?: Visit;
    formSubmission?: object;
    submitForm?: (...values: unknown[]) => void;
    startVisit(url: URL, restorationId: undefined, options: object): void;
  };
  session?: {
    recentRequests?: Set<string>;
    history?: { restorationIdentifier: string; replace(url: URL, id: string): void };
    view?: { lastRenderedLocation: URL };
    streamObserver?: {
      receiveMessageHTML(html: string): void;
      receiveMessageResponse(response: FetchResponse): unknown;
    };
  };
}

function internals(): Internals {
  return turbo() as Internals;
}

const REQUIRED = [
  'PageSnapshot.prototype.clone',
  'FrameRenderer.renderElement',
  'navigator.startVisit',
  'session.recentRequests.has',
  'session.view.lastRenderedLocation',
  'session.streamObserver.receiveMessageHTML',
  'session.streamObserver.receiveMessageResponse',
];

export function missingInternals(): string[] {
  const member = (owner: unknown, name: string): unknown => Reflect.get(Object(owner), name);
  return REQUIRED.filter((path) => !path.split('.').reduce(member, turbo()));
}

/**
 * Turbo does not expose its version. This getter was added in 8.0.21, together with a visit's
 * `refresh` option.
 */
export function isRecentEnough(): boolean {
  return 'refreshMethod' in (internals().PageSnapshot?.prototype ?? {});
}

/** With two copies of Turbo, the first defines the elements and the last is `window.Turbo`. */
export function hasTwoCopies(): boolean {
  const stream = document.createElement('turbo-stream');
  stream.setAttribute('action', 'append');
  const action: unknown = Reflect.get(stream, 'performAction');
  return !!action && action !== turbo().StreamActions.append;
}

export function currentVisit(): Visit | undefined {
  return internals().navigator?.currentVisit;
}

/**
 * Whether a visit is in progress. Turbo never completes a visit whose response is a download or a
 * stream, so a visit counts for only three seconds after its request has ended.
 */
export function isVisiting(): boolean {
  const metrics = currentVisit()?.timingMetrics;
  return !!metrics && Date.now() - (metrics.requestEnd ?? Infinity) < 3000;
}

/**
 * Has Turbo take the response to a request from `fetch`, as it takes one from a prefetch. Turbo asks
 * for it right after `turbo:submit-start`.
 */
export function respondWith(detail: object, fetch: () => Promise<Response>): void {
  Object.assign(detail, { fetchRequest: Object.defineProperty({}, 'response', { get: fetch }) });
}

type OwnedSubmission = FormSubmission & {
  /** The navigator, or a frame's controller. */
  delegate?: { formSubmission?: object };
  fetchRequest: { abortSignal?: AbortSignal };
};

/** Whether it is Turbo that has aborted this signal, because another submission or a visit has begun. */
export function isSuperseded(submission: OwnedSubmission, signal: unknown): boolean {
  const { delegate, fetchRequest } = submission;
  return signal === fetchRequest.abortSignal && delegate?.formSubmission !== submission;
}

/** Turbo follows the redirect only of what it takes for the current submission. */
export function makeCurrent(submission: OwnedSubmission): void {
  const { delegate } = submission;
  if (delegate && delegate === internals().navigator) delegate.formSubmission = submission;
}

/** A submission cancels the current visit. This spares one whose response is about to be rendered. */
export function spareAnsweredVisits(): void {
  const { navigator } = internals();
  const submitForm = navigator?.submitForm?.bind(navigator);
  if (!submitForm) return;
  navigator!.submitForm = (...values) => {
    const visit = currentVisit()?.response && currentVisit();
    if (visit) delete navigator!.currentVisit;
    submitForm(...values);
    navigator!.currentVisit ??= visit;
  };
}

/** The ids of the requests that Turbo has sent, oldest first. */
export function recentRequestIds(): string[] {
  return [...(internals().session?.recentRequests ?? [])];
}

/**
 * Returns the URL that the page was rendered for. It differs from `location` after the app calls
 * `pushState`.
 */
export function renderedUrl(): URL {
  return internals().session?.view?.lastRenderedLocation ?? new URL(location.href);
}

/**
 * Whether `render` is Turbo's function that replaces a frame's content, and not the one that morphs
 * it.
 */
export function isFrameReplace(render: RenderElement): boolean {
  return render === (internals().FrameRenderer?.renderElement ?? render);
}

/**
 * Intercepts the stream actions in responses and from Turbo's own stream sources, so that Turbo
 * does not apply them.
 */
export function interceptStreams(
  onResponse: (response: FetchResponse) => unknown,
  onHtml: (html: string) => void,
): void {
  const observer = internals().session?.streamObserver;
  if (!observer) return;
  observer.receiveMessageResponse = onResponse;
  observer.receiveMessageHTML = onHtml;
}

/** Calls back whenever Turbo copies the page's body for its cache. */
export function watchSnapshots(listener: (body: Element, copy: Element) => void): void {
  const prototype = internals().PageSnapshot?.prototype;
  const clone = prototype && Reflect.get(prototype, 'clone');
  if (!clone) return;
  prototype.clone = function (): Snapshot {
    const copy = clone.call(this);
    listener(this.element, copy.element);
    return copy;
  };
}

/** Calls back right before Turbo copies a body for its cache. */
export function beforeSnapshots(listener: () => void): void {
  const prototype = internals().PageSnapshot?.prototype;
  const clone = prototype && Reflect.get(prototype, 'clone');
  if (!clone) return;
  prototype.clone = function (): Snapshot {
    listener();
    return clone.call(this);
  };
}

/** Gives the current page another address, under which Turbo caches and restores it from now on. */
export function replaceAddress(url: URL): void {
  const { history: turboHistory, view } = internals().session ?? {};
  if (turboHistory) turboHistory.replace(url, turboHistory.restorationIdentifier);
  else history.replaceState(history.state, '', url);
  if (view) view.lastRenderedLocation = url;
}

/**
 * When a frame's navigation is promoted to a visit, Turbo puts the frame's previous content into
 * the page's snapshot. This prevents that.
 */
export function dropEarlierContent(frame: Element): void {
  delete (frame as { delegate?: { previousFrameElement?: Element } }).delegate
    ?.previousFrameElement;
}

/** Starts a visit that renders the current URL from HTML that has already been fetched. */
export function startRefreshVisit(
  responseHTML: string,
  refresh: { method?: string | null; scroll?: string | null },
): void {
  const { navigator, session } = internals() as Required<Internals>;
  const view = session.view!;
  const [url, rendered] = [new URL(location.href), view.lastRenderedLocation];
  // Turbo morphs only if the URL has the same path as the one that it last rendered.
  view.lastRenderedLocation = url;
  const response = { statusCode: 200, responseHTML };
  const options = { action: 'replace', shouldCacheSnapshot: false, updateHistory: false };
  // Starting a visit would cancel a form submission that is waiting for the user's confirmation.
  const { formSubmission } = navigator;
  delete navigator.formSubmission;
  // `Turbo.visit` would do a full page load for a path such as `/files/a.pdf`.
  navigator.startVisit(url, undefined, { ...options, refresh, response });
  navigator.formSubmission = formSubmission;
  const visit = navigator.currentVisit!;
  // Caching the page fires `turbo:before-cache`, on which the app and Turbo close menus and remove
  // temporary elements.
  visit.snapshotCached = true;
  visit.scrolled = refresh.scroll === 'preserve';
  const restore = (): unknown =>
    visit === navigator.currentVisit && (view.lastRenderedLocation = rendered);
  addEventListener('turbo:render', restore, { once: true, capture: true });
}
