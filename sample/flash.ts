import type { NextFunction, Request, Response } from 'express';

/** Leaves a message for the next page. An app with sessions would keep it there. */
export function flash(response: Response, message: string): void {
  response.cookie('flash', message, { httpOnly: true, sameSite: 'lax', maxAge: 60_000 });
}

export function readFlash(request: Request, response: Response, next: NextFunction): void {
  const message = new URLSearchParams(request.headers.cookie?.replaceAll('; ', '&')).get('flash');
  // A prefetch may never be shown, and a frame has no place for the message.
  if (
    message &&
    request.method === 'GET' &&
    !request.get('x-sec-purpose') &&
    !request.get('turbo-frame')
  ) {
    response.locals.flash = message;
    response.clearCookie('flash');
  }
  next();
}
