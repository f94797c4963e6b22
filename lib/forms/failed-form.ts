import type { Request } from 'express';

/** Which of a page's forms shows a request's failure: the one that was sent, if the page has it. */
interface Search {
  seen: boolean;
  found: boolean;
  /** No form has the request's path, so any may show it. */
  takesAny: boolean;
}

const SEARCH = Symbol('turbo failed form');
type Searched = Request & { [SEARCH]?: Search };

export function claimsFailure(request: Searched, action: string | undefined): boolean {
  const search = request[SEARCH];
  const sent = URL.parse(request.originalUrl, 'http://app.invalid')!;
  // Behind a proxy the action may have a prefix that the request has lost.
  const isSent = !action || !!URL.parse(action, sent.href)?.pathname.endsWith(sent.pathname);
  if (!search) return true;
  search.seen = true;
  search.found ||= isSent;
  return isSent || search.takesAny;
}

/** Renders a view that shows a request's failure, so that it goes to the right one of its forms. */
export async function withFailedForm(
  request: Searched,
  render: () => string | Promise<string>,
): Promise<string> {
  const search = { seen: false, found: false, takesAny: false };
  request[SEARCH] = search;
  const html = await render();
  search.takesAny = search.seen && !search.found;
  return search.takesAny ? render() : html;
}
