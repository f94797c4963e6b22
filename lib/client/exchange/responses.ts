import { matches } from '../dom.js';
import type { ResponseEvent } from '../turbo/api.js';
import { currentVisit } from '../turbo/internals.js';

/** The content types of a form's response that are not treated as a download. */
const NOT_A_FILE = /html|json|script|text\/plain|^$/;

/** Keeps the fragment of a redirect's URL, as a browser does. The server sends it in `Turbo-Fragment`. */
export function keepFragment({ target, detail: { fetchResponse } }: ResponseEvent): void {
  const hash = fetchResponse.response.headers.get('Turbo-Fragment');
  if (!hash) return;
  const value = Object.assign(fetchResponse.location, { hash });
  Object.defineProperty(fetchResponse, 'location', { value });
  const visit = currentVisit();
  if (visit && target === document.documentElement) visit.location.hash = hash;
}

/** Whether a form or a frame has received a file, which a browser would download and Turbo ignores. */
export function isIgnoredFile(event: ResponseEvent): boolean {
  const { response } = event.detail.fetchResponse;
  const disposition = response.headers.get('Content-Disposition') ?? '';
  const isFile =
    /^attachment/i.test(disposition) ||
    !NOT_A_FILE.test(response.headers.get('Content-Type') ?? '');
  // For a link outside a frame, Turbo already lets the browser load the URL.
  const isIgnored = matches(event.target, 'form, turbo-frame');
  return response.ok && isFile && isIgnored && !event.defaultPrevented;
}
