import { queryAll, dispatch, parsePage } from '../dom.js';
import { streamNameOf, sourcesIn } from '../sources/sources.js';
import { type FetchResponse, turbo } from '../turbo/api.js';
import { recentRequestIds, renderedUrl } from '../turbo/internals.js';
import type { Refreshes } from './refreshes.js';

const TIMEOUT = 60_000;
/** The statuses which mean that the user may have lost access to what the page shows. */
export const NO_ACCESS_STATUSES = [401, 403, 404, 410];

/** The response for a page or a frame, with any status. */
export interface FetchedPage {
  readonly fetchResponse: FetchResponse;
  readonly response: Response;
  readonly html: string;
  readonly page: Document;
  /** An app's listener has cancelled `turbo:before-fetch-response`. */
  readonly isCancelled: boolean;
}

/** The response for a frame, with the live frame and its new version. */
export interface FetchedFrame extends FetchedPage {
  readonly frame: Element;
  readonly content: Element;
}

/** Whether a fetched page has a source for every stream that the current page subscribes to. */
export function hasAllCurrentStreams(page: Document): boolean {
  const names = sourcesIn(page).map(streamNameOf);
  return sourcesIn().every((source) => names.includes(streamNameOf(source)));
}

/** Fetches the page and its frames for a refresh, past any cache. */
export class PageFetcher {
  readonly loadScript: () => Promise<Refreshes>;
  /** It is loaded once the server has said that a page is worth refreshing in part. */
  #script?: Refreshes;

  constructor(loadScript: () => Promise<Refreshes>) {
    this.loadScript = loadScript;
  }

  /** Fetches the current URL, as a reload would. */
  async fetchCurrentPage(): Promise<FetchedPage> {
    const fetched = await this.#fetchBypassingCaches(location.href, document.documentElement);
    const rendered = renderedUrl();
    if (fetched.response.status !== 404 || rendered.pathname === location.pathname) return fetched;
    // The app has used the History API to set a URL that the server has no route for.
    return this.#fetchBypassingCaches(rendered.href, document.documentElement);
  }

  /**
   * Fetches the frames that have loaded in the page and are still in its new version. Outer frames
   * come first in the result, and a frame that could not be fetched is `undefined`.
   */
  async fetchFrames(
    next: ParentNode,
    urlOf: (live: Element, next: Element) => string | undefined,
  ): Promise<(FetchedFrame | undefined)[]> {
    const loads = queryAll('turbo-frame[id]', next).map(async (nextFrame) => {
      const frame = document.getElementById(nextFrame.id);
      const url = frame && urlOf(frame, nextFrame);
      return url ? (await this.fetchFrame(frame, url, urlOf)).frames : [];
    });
    return (await Promise.all(loads)).flat();
  }

  async fetchFrame(
    frame: Element,
    url: string,
    urlOf: (live: Element, next: Element) => string | undefined,
  ): Promise<{ status: number; frames: (FetchedFrame | undefined)[] }> {
    const fetched = await this.#fetchBypassingCaches(url, frame).catch(() => undefined);
    const status = fetched?.response.status ?? 0;
    // A frame keeps its content if the response is a 404 or has no matching frame.
    if (!fetched?.response.ok) return { status, frames: status === 404 ? [] : [undefined] };
    const content = !fetched.isCancelled && fetched.page.getElementById(frame.id);
    const frames = content
      ? [{ ...fetched, frame, content }, ...(await this.fetchFrames(content, urlOf))]
      : [];
    return { status, frames };
  }

  async #fetchBypassingCaches(href: string, target: Element): Promise<FetchedPage> {
    const url = new URL(href, document.baseURI);
    let fetched = await this.#fetchPage(url, target);
    if (!fetched.isFresh) {
      // A shared cache may ignore the browser's `no-cache`, so try again with a unique URL.
      url.search += `${url.search ? '&' : ''}turbo_fresh=${Math.random().toString(36).slice(2)}`;
      fetched = await this.#fetchPage(url, target);
      // The request's id may be missing only because a proxy dropped the header. A new cursor also
      // proves that the page is fresh.
      const cursors = sourcesIn().map((source) => source.getAttribute('cursor'));
      const isOld = sourcesIn(fetched.page).some((each) =>
        cursors.includes(each.getAttribute('cursor')),
      );
      if (!fetched.isFresh && isOld) throw new Error('A cache answers for this page.');
    }
    const fetchResponse = toFetchResponse(fetched.response, fetched.html);
    const isCancelled = !dispatch(target, 'turbo:before-fetch-response', { fetchResponse });
    return { ...fetched, fetchResponse, isCancelled };
  }

  /**
   * Fetches a page, and dispatches `turbo:before-fetch-request` first, because apps add their headers
   * in that event.
   */
  async #fetchPage(
    url: URL,
    target: Element,
  ): Promise<{ response: Response; html: string; page: Document; isFresh: boolean }> {
    const headers = {
      Accept: 'text/html, application/xhtml+xml',
      'Turbo-Refresh': '1',
      ...(target.localName === 'turbo-frame' && { 'Turbo-Frame': target.id }),
    };
    const controller = new AbortController();
    const fetchOptions = {
      method: 'GET',
      headers,
      cache: 'reload' as const,
      signal: controller.signal,
    };
    const detail = { url, fetchOptions };
    await new Promise<void>((resume) => {
      if (dispatch(target, 'turbo:before-fetch-request', Object.assign(detail, { resume })))
        resume();
    });
    const timer = setTimeout(() => controller.abort(), TIMEOUT);
    try {
      const request =
        this.#script?.fetchSmall(target, detail.url, detail.fetchOptions) ??
        turbo().fetch(detail.url, detail.fetchOptions);
      const id = recentRequestIds().pop();
      const response = await request;
      const isHtml = response.headers.get('Content-Type')?.includes('html');
      if (response.ok && !isHtml) throw new Error('The answer is not a page.');
      const html = isHtml ? await response.clone().text() : '';
      const digest = response.headers.get('Turbo-Digest');
      if (digest)
        void this.loadScript().then((script) =>
          (this.#script = script).remember(target, html, digest),
        );
      const page = parsePage(html);
      const sources = sourcesIn(page);
      const isFresh =
        !id || sources.length === 0 || sources.some((each) => each.getAttribute('request') === id);
      return { response, html, page, isFresh };
    } catch (error) {
      dispatch(target, 'turbo:fetch-request-error', { request: detail, error });
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}

/** Builds an object with the members of Turbo's `FetchResponse`, which Turbo does not export. */
function toFetchResponse(response: Response, html: string): FetchResponse {
  const { ok, status, redirected, headers } = response;
  const members = {
    response,
    location: new URL(response.url),
    isHTML: !!html,
    responseHTML: Promise.resolve(html || undefined),
    responseText: Promise.resolve(html),
    succeeded: ok,
    failed: !ok,
    clientError: status >= 400 && status < 500,
    serverError: status >= 500,
    statusCode: status,
    redirected,
    contentType: headers.get('Content-Type'),
    header: (name: string) => headers.get(name),
    isRefresh: true,
  };
  return members;
}
