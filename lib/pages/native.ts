import type { Request } from 'express';
import { isNative } from '../express/turbo-request.js';

/** What a handler with `@Redirect()` returns. */
export interface NativeRedirect {
  url: string;
  statusCode: 303;
}

/** The URLs that a Hotwire Native app acts on. */
export const NATIVE_PATH = /^\/(recede|resume|refresh)_historical_location(\?|$)/;

function nativeRedirect(command: string, request: Request, url: string): NativeRedirect {
  request.res?.vary('User-Agent');
  return { url: isNative(request) ? `/${command}_historical_location` : url, statusCode: 303 };
}

/** A native app closes the screen, and a browser goes to `url`. */
export function recedeOrRedirect(request: Request, url: string): NativeRedirect {
  return nativeRedirect('recede', request, url);
}

/** A native app stays where it is, and a browser goes to `url`. */
export function resumeOrRedirect(request: Request, url: string): NativeRedirect {
  return nativeRedirect('resume', request, url);
}

/** A native app reloads the screen, and a browser goes to `url`. */
export function refreshOrRedirect(request: Request, url: string): NativeRedirect {
  return nativeRedirect('refresh', request, url);
}
