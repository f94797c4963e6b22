import type { IncomingHttpHeaders } from 'node:http';

/** The id that Turbo gave a request. Anything that does not look like one is ignored. */
export function requestIdOf({ headers }: { headers: IncomingHttpHeaders }): string | undefined {
  const id = headers['x-turbo-request-id'];
  return typeof id === 'string' && /^[\w-]{1,64}$/.test(id) ? id : undefined;
}

/** Marks each stream element with the request whose page is to skip it. */
export function markWithRequest(html: string, requestId: string | undefined): string {
  if (requestId === undefined) return html;
  return html.replace(/<turbo-stream(?=[\s>])(?:"[^"]*"|'[^']*'|[^"'>])*/gi, (tag) =>
    tag.includes(' request-id="') ? tag : `${tag} request-id="${requestId}"`,
  );
}
