import type { Request, Response } from 'express';
import { requestIdOf } from '../broadcast/request-id.js';
import { cookieOf, setCookie } from './cookies.js';
import { RequestRecord } from './request-record.js';

const MAX_LENGTH = 1000;

/**
 * `fetch` follows a redirect without showing its `#fragment`. So a cookie, named after the request's
 * id, carries it to the request that follows, whose answer names it in a header.
 */
export function keepRedirectFragment(request: Request, response: Response): void {
  const id = requestIdOf(request);
  if (!id) return;
  const name = `turbo_fragment_${id}`;
  RequestRecord.of(request).beforeHead((status) => {
    const carried = cookieOf(request, name);
    if (status >= 301 && status <= 308 && status !== 304) {
      const [, fragment] = /#(.+)/.exec(String(response.getHeader('Location'))) ?? [];
      if (fragment && fragment.length <= MAX_LENGTH) setCookie(response, name, fragment, 10);
    } else if (carried !== undefined) {
      response.setHeader('Turbo-Fragment', carried.replace(/[^\x21-\x7e]/g, ''));
      setCookie(response, name, '', 0);
    }
  });
}
