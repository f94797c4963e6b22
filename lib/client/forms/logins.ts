import { parsePage, queryAll } from '../dom.js';
import type { Submission } from '../exchange/submission.js';

const PASSWORD = '[type=password]';
const LOGIN_PATH = /\/(\w*(log|sign)[-_]?in|sessions?\/new)(\/|$)|^\/(auth|sso)\/?$/i;
const LOGOUT_PATH = /\/(\w*(log|sign)[-_]?(out|off)|sessions?)\/?$/i;

/**
 * Whether a form was turned away to a login page. No header says so, since the redirect comes from the
 * app's own guard, or from a proxy. So the page is known by its path, or by asking for one password.
 */
export function leadsToLogin(submission: Submission): boolean {
  const { element: form, response, html } = submission;
  const { pathname } = new URL(response!.url);
  const isLoginStep = LOGIN_PATH.test(location.pathname) || !!queryAll(PASSWORD, form)[0];
  if (isLoginStep || isLogout(submission) || pathname === location.pathname) return false;
  if (LOGIN_PATH.test(pathname)) return true;
  const [field, other] = queryAll<HTMLInputElement>(PASSWORD, parsePage(html));
  return (
    !!field &&
    !other &&
    field.getAttribute('autocomplete') !== 'new-password' &&
    !queryAll(PASSWORD)[0]
  );
}

/** Whoever signs in next may be someone else. */
function isLogout({ ofTurbo }: Submission): boolean {
  return LOGOUT_PATH.test(ofTurbo.fetchRequest.url.pathname);
}
