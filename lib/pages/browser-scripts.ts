import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { TurboHost } from '../config/host.js';

interface Script {
  readonly plain: Buffer;
  readonly gzipped: Buffer;
  readonly etag: string;
}

const FILES = {
  'turbo.js': '@hotwired/turbo/dist/turbo.es2017-esm.js',
  // The same path from lib/ and from dist/.
  'client.js': '../../dist/client/client.min.js',
};

/**
 * Serves Turbo and the browser element, ahead of guards, since a login page needs them too. The
 * URLs carry no version: after a deploy, a Turbo visit would load a second Turbo beside the first.
 */
@Injectable()
export class BrowserScripts {
  private readonly loaded = new Map<string, Script>();

  constructor(private readonly host: TurboHost) {}

  /** Says whether the request was for a script. */
  serve(request: Request, response: Response): boolean {
    const file = Object.entries(FILES).find(
      ([name]) => request.path === this.host.pathOf(name),
    )?.[1];
    if (!file) return false;
    const script = this.loaded.get(file) ?? load(file);
    this.loaded.set(file, script);
    const gzip = request.acceptsEncodings('gzip') === 'gzip';
    if (gzip) response.set('Content-Encoding', 'gzip');
    response.vary('Accept-Encoding').set({
      'Content-Type': 'text/javascript; charset=utf-8',
      'Cache-Control': 'no-cache',
      ETag: script.etag,
    });
    response.send(gzip ? script.gzipped : script.plain);
    return true;
  }
}

function load(file: string): Script {
  const plain = readFileSync(createRequire(import.meta.url).resolve(file));
  const etag = `W/"${createHash('sha256').update(plain).digest('base64url')}"`;
  return { plain, gzipped: gzipSync(plain), etag };
}
