import type { IncomingMessage, ServerResponse } from 'node:http';

// The module's own cookies, which work whether or not the app has a cookie parser.

export function cookieOf({ headers }: IncomingMessage, name: string): string | undefined {
  if (!headers.cookie?.includes(name)) return undefined;
  const cookie = headers.cookie.split(/;\s*/).find((each) => each.startsWith(`${name}=`));
  return cookie && Buffer.from(cookie.slice(name.length + 1), 'base64url').toString();
}

/** With no seconds, it is removed. */
export function setCookie(
  response: ServerResponse,
  name: string,
  value: string,
  seconds: number,
): void {
  const encoded = Buffer.from(value).toString('base64url');
  const rules = `Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax`;
  response.appendHeader('Set-Cookie', `${name}=${encoded}; ${rules}`);
}
