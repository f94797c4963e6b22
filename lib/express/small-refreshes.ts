import { crc32 } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { Statistics } from '../broadcast/statistics.js';
import { DELTA_STATUS, deltaOf } from '../streams/page-chunks.js';
import { RequestRecord } from './request-record.js';

/** A shorter page is about as cheap as the headers around it. */
const SHORTEST_PAGE = 4096;
/** A delta is not compressed by every proxy, and a page shrinks to about this share when it is. */
const LARGEST_SHARE = 1 / 4;

/** Answers a refresh with only what the page lacks. It keeps nothing, since the request says what the page has. */
@Injectable()
export class SmallRefreshes {
  constructor(private readonly statistics: Statistics) {}

  /** Call it before any other code wraps `send`, so that it sees the page as the browser would get it. */
  watch(request: Request, response: Response): void {
    const inventory = request.headers['turbo-has'];
    RequestRecord.of(request).beforePage((page) => {
      if (page.length < SHORTEST_PAGE || response.headersSent) return page;
      const bytes = Buffer.from(page);
      response.setHeader('Turbo-Digest', `${bytes.length}.${crc32(bytes)}`);
      const delta = typeof inventory === 'string' && deltaOf(page, inventory);
      const json = delta && JSON.stringify(delta);
      if (!json || json.length > page.length * LARGEST_SHARE) return page;
      this.statistics.bytesSaved += bytes.length - Buffer.byteLength(json);
      for (const name of ['ETag', 'Last-Modified', 'Expires']) response.removeHeader(name);
      response.status(DELTA_STATUS).type('json').vary('Turbo-Has').set('Cache-Control', 'no-store');
      return json;
    });
  }
}
