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

/** Downloads a file that a form or a frame receives, as a browser does. Returns nothing for any other response. */
export function downloadIfFile(event: ResponseEvent): Promise<void> | undefined {
  const { response } = event.detail.fetchResponse;
  const disposition = response.headers.get('Content-Disposition') ?? '';
  const isFile =
    /^attachment/i.test(disposition) ||
    !NOT_A_FILE.test(response.headers.get('Content-Type') ?? '');
  // For a link outside a frame, Turbo already lets the browser load the URL.
  const isIgnored = matches(event.target, 'form, turbo-frame');
  if (!response.ok || !isFile || event.defaultPrevented || !isIgnored) return undefined;
  event.preventDefault();
  return download(response, disposition);
}

async function download(response: Response, disposition: string): Promise<void> {
  const [, encoded] = /filename\*=UTF-8''([^;]+)/i.exec(disposition) ?? [];
  const [, quoted, bare] = /filename=(?:"((?:\\.|[^"])*)"|([^;]+))/i.exec(disposition) ?? [];
  const link = document.createElement('a');
  link.download = encoded
    ? decodeURIComponent(encoded)
    : (quoted?.replace(/\\(.)/g, '$1') ?? bare ?? new URL(response.url).pathname.split('/').pop()!);
  link.href = URL.createObjectURL(await response.clone().blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
