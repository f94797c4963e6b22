import {
  type Chunk,
  DELTA_STATUS,
  digestOf,
  inventoryOf,
  type PageDelta,
  rebuild,
} from '../../streams/page-chunks.js';
import { turbo } from '../turbo/api.js';
import { recentRequestIds } from '../turbo/internals.js';

type Options = Omit<RequestInit, 'headers'> & { headers: Record<string, string> };

/** For the page and for each frame: the chunks of its last refresh. Any text serves, even another URL's. */
const inventories = new WeakMap<Element, { header: string; chunks: Chunk[] }>();

/** If something between the server and here rewrites pages, it would not rewrite a delta, so none is asked for. */
export function remember(target: Element, html: string, digest: string): void {
  if (digestOf(html) === digest) inventories.set(target, inventoryOf(html));
  else inventories.delete(target);
}

/** Like `Turbo.fetch`, but tells the server what the page has, and makes a whole response of what comes back. */
export async function fetchSmall(target: Element, url: URL, options: Options): Promise<Response> {
  const inventory = inventories.get(target);
  if (!inventory) return turbo().fetch(url, options);
  const responding = turbo().fetch(url, {
    ...options,
    headers: { ...options.headers, 'Turbo-Has': inventory.header },
  });
  const id = recentRequestIds().pop() ?? '';
  const response = await responding;
  // A proxy may take the header for too long.
  if (![DELTA_STATUS, 400, 413, 431, 494].includes(response.status)) return response;
  const html = await response
    .json()
    .then((delta: PageDelta) => rebuild(inventory.chunks, delta))
    .catch(() => '');
  if (digestOf(html) === response.headers.get('Turbo-Digest')) return asPage(html, response);
  inventories.delete(target);
  return fetch(url, { ...options, headers: { ...options.headers, 'X-Turbo-Request-Id': id } });
}

function asPage(html: string, { url, redirected, headers: given }: Response): Response {
  const headers = new Headers(given);
  headers.set('Content-Type', 'text/html; charset=utf-8');
  for (const name of ['Content-Length', 'Content-Encoding']) headers.delete(name);
  return Object.defineProperties(new Response(html, { headers }), {
    url: { value: url },
    redirected: { value: redirected },
  });
}
