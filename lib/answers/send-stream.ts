import type { Response } from 'express';
import { acceptsStreams, mimeTypeOf } from '../express/turbo-request.js';
import { describe } from '../streams/values.js';

/**
 * Sends HTML as a stream answer. With `onlyFormat`, a request that does not ask for streams gets
 * 406 instead.
 */
export function sendStream(response: Response, html: string, onlyFormat = false): void {
  if (typeof html !== 'string') {
    throw new TypeError(`sendStream takes a string of HTML, but got ${describe(html)}.`);
  }
  if (onlyFormat && refuseFormat(response)) return;
  // 201 is Nest's default for a POST, and 204 would drop the body.
  if (response.statusCode > 200 && response.statusCode < 300) response.status(200);
  response.setHeader('Content-Type', `${mimeTypeOf(response.req)}; charset=utf-8`);
  // Not `send`, which hashes the body for an ETag that a change to a page has no use for.
  response.end(html);
}

/** Answers 406 if the request does not ask for streams, and says whether it did. */
export function refuseFormat(response: Response): boolean {
  response.vary('Accept');
  if (acceptsStreams(response.req)) return false;
  response.sendStatus(406);
  return true;
}
