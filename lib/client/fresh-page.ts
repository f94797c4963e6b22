import { nameOf, sourcesIn } from './sources.js';
import { all, lastRequestId, Turbo } from './turbo.js';
import { POSTED, TOUCHED } from './work.js';

/** A page or frame as the server has it now. */
export interface Fetched {
  readonly response: Response;
  readonly html: string;
  readonly page: Document;
}

/** Whether a page has every stream that this one listens to. */
export function hasOwnStreams(page: Document): boolean {
  const names = sourcesIn(page).map(nameOf);
  return sourcesIn().every((source) => names.includes(nameOf(source)));
}

/** Rejects unless the server itself gave a page. */
export async function fetchOwnPage(): Promise<Fetched> {
  const rendered = Turbo.session.view.lastRenderedLocation;
  if (rendered.pathname !== location.pathname) {
    // The app has changed the path. That is the page's own only if the page has moved on with it.
    const fetched = await fetchPastCaches(rendered.href).catch(() => undefined);
    if (fetched && hasOwnStreams(fetched.page)) return fetched;
  }
  return fetchPastCaches(location.href);
}

/**
 * Gives the frames of a fresh page the fresh content of those that have loaded here, so that one
 * morph does it all. Returns each frame's answer.
 */
export async function loadFrames(root: ParentNode): Promise<Map<string, Response>> {
  const loads = all('turbo-frame[id]', root).map(async (frame): Promise<[string, Response][]> => {
    const current = document.getElementById(frame.id);
    const hasLoaded = current?.matches('[src][complete]');
    const src = current?.getAttribute(TOUCHED) ?? (hasLoaded && frame.getAttribute('src'));
    if (!src || !current?.firstElementChild || current.matches(POSTED)) return [];
    const { page, response } = await fetchPastCaches(src, frame.id);
    const content = page.getElementById(frame.id);
    // It is Turbo's to say what a frame does with an answer that lacks it.
    if (!content) return [];
    frame.replaceChildren(...content.childNodes);
    frame.setAttribute('src', current.getAttribute('src')!);
    frame.setAttribute('complete', '');
    return [[frame.id, response], ...(await loadFrames(frame))];
  });
  return new Map((await Promise.all(loads)).flat());
}

async function fetchPastCaches(href: string, frame?: string): Promise<Fetched> {
  const url = new URL(href, document.baseURI);
  const first = await fetchPage(url, frame);
  if (first.isFresh) return first;
  // A shared cache need not heed a browser's `no-cache`.
  url.search += `${url.search ? '&' : ''}turbo_fresh=${Math.random().toString(36).slice(2)}`;
  const second = await fetchPage(url, frame);
  // A proxy may drop the request's id, but a page that has missed something gets a new cursor.
  const cursors = sourcesIn().map((source) => source.getAttribute('cursor'));
  const isOld = sourcesIn(second.page).some((each) =>
    cursors.includes(each.getAttribute('cursor')),
  );
  if (!second.isFresh && isOld) throw new Error('A cache answers for this page.');
  return second;
}

async function fetchPage(url: URL, frame?: string): Promise<Fetched & { isFresh: boolean }> {
  const headers = {
    Accept: 'text/html, application/xhtml+xml',
    'Turbo-Refresh': '1',
    ...(frame && { 'Turbo-Frame': frame }),
  };
  const signal = AbortSignal.timeout(60_000);
  const detail = {
    url,
    fetchOptions: { method: 'GET', headers, cache: 'reload' as const, signal },
  };
  // As Turbo does, since this is where an app adds its headers.
  await new Promise((resume) => {
    const init = { bubbles: true, cancelable: true, detail: Object.assign(detail, { resume }) };
    const event = new CustomEvent('turbo:before-fetch-request', init);
    if (document.head.dispatchEvent(event)) resume(0);
  });
  const answer = Turbo.fetch(detail.url, detail.fetchOptions);
  const id = lastRequestId();
  const response = await answer;
  const isPage = response.ok && response.headers.get('Content-Type')?.includes('html');
  // A frame that is gone is no reason to keep the rest of the page waiting.
  if (!isPage && !(frame && response.status === 404)) throw new Error(`Got ${response.status}.`);
  const html = isPage ? await response.text() : '';
  const page = new DOMParser().parseFromString(html, 'text/html');
  const sources = sourcesIn(page);
  const isFresh = !sources[0] || sources.some((source) => source.getAttribute('request') === id);
  return { response, html, page, isFresh };
}
