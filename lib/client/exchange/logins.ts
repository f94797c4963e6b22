import { parsePage, queryAll } from '../dom.js';

const PASSWORD = '[type=password]';
const LOGIN_PATH = /\/(\w*(log|sign)[-_]?in|auth|sso|sessions?\/new)(\/|$)/i;

/**
 * Whether a form was redirected to a login page. No header says so, since the redirect comes from the
 * app's own guard, or from a proxy. So the page is known by its path, or by asking for one password.
 */
export function leadsToLogin(form: Element, { redirected, url }: Response, html: string): boolean {
  const { pathname } = new URL(url);
  if (!redirected || pathname === location.pathname || queryAll(PASSWORD, form)[0]) return false;
  if (LOGIN_PATH.test(pathname)) return true;
  const [field, other] = html.includes('password')
    ? queryAll<HTMLInputElement>(PASSWORD, parsePage(html))
    : [];
  return (
    !!field &&
    !other &&
    field.getAttribute('autocomplete') !== 'new-password' &&
    !queryAll(PASSWORD)[0]
  );
}
