import { queryAll } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';

/** Shows the progress of a form's upload in its `<progress data-turbo-progress>` element. */
export function showUploadProgress(exchanges: Exchanges): void {
  exchanges.on('send', ({ element }) => {
    const [bar] = queryAll<HTMLProgressElement>('[data-turbo-progress]', element);
    if (!bar) return;
    // `fetch` does not report upload progress. The submission calls it right after this event, so that one
    // call is replaced with an `XMLHttpRequest`.
    const originalFetch = Reflect.get(window, 'fetch');
    const restore = (): unknown => (window.fetch = originalFetch);
    window.fetch = (url, init) => {
      if (!(init?.body instanceof FormData)) return originalFetch(url, init);
      restore();
      bar.hidden = false;
      bar.value = 0;
      return upload(url as string, init, (fraction) => (bar.value = fraction * bar.max)).finally(
        () => (bar.hidden = true),
      );
    };
    queueMicrotask(restore);
  });
}

function upload(
  url: string,
  { method, headers, body, signal }: RequestInit,
  onProgress: (fraction: number) => void,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method!, url);
    request.responseType = 'blob';
    new Headers(headers).forEach((value, name) => request.setRequestHeader(name, value));
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / (total || 1));
    request.onload = () => resolve(responseOf(request, url));
    request.onerror = () => reject(new TypeError('Failed to fetch'));
    request.onabort = () => reject(new DOMException('The upload was aborted.', 'AbortError'));
    signal?.addEventListener('abort', () => request.abort());
    request.send(body as FormData);
  });
}

function responseOf(request: XMLHttpRequest, url: string): Response {
  const { status, statusText, responseURL } = request;
  const headers = new Headers();
  for (const [, name, value] of request.getAllResponseHeaders().matchAll(/^([^:\n]+): (.*?)\r?$/gm))
    headers.append(name!, value!);
  const body = [204, 205, 304].includes(status) ? null : (request.response as Blob);
  // `XMLHttpRequest` does not report redirects. One to the form's own URL can be detected only by
  // the header that the server adds.
  const redirected = responseURL !== url.split('#')[0] || headers.has('Turbo-Redirected');
  return Object.defineProperties(new Response(body, { status, statusText, headers }), {
    url: { value: responseURL },
    redirected: { value: redirected },
  });
}
