import { createHash } from 'node:crypto';
import { brotliCompressSync, brotliDecompressSync, constants, gzipSync } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { TurboHost } from '../config/host.js';
import { SCRIPTS } from './scripts.generated.js';

interface Script {
  readonly bodies: Record<'br' | 'gzip' | 'identity', Buffer>;
  readonly etag: string;
}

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
    let name = Object.keys(SCRIPTS).find((each) => request.path === this.host.pathOf(each));
    if (!name) return false;
    if (name === 'parts.js' && !request.url.includes('?v=2')) name = 'parts-30fb7b2.js';
    const script = this.loaded.get(name) ?? this.load(name);
    this.loaded.set(name, script);
    const encoding = (['br', 'gzip'] as const).find((each) => request.acceptsEncodings(each));
    if (encoding) response.set('Content-Encoding', encoding);
    response.vary('Accept-Encoding').set({
      'Content-Type': 'text/javascript; charset=utf-8',
      // The page waits for this one, and any release of it works with any release of the others.
      'Cache-Control':
        name === 'early.js' ? 'max-age=86400, stale-while-revalidate=2592000' : 'no-cache',
      ETag: script.etag,
    });
    response.send(script.bodies[encoding ?? 'identity']);
    return true;
  }

  private load(name: string): Script {
    const stored = Buffer.from(SCRIPTS[name]!, 'base64');
    // Outside production the element brings its warnings along.
    const head =
      name === 'client.js' && !this.host.isProduction
        ? `import'./dev.js${this.host.reloads ? '?reload' : ''}';`
        : '';
    const identity = Buffer.concat([Buffer.from(head), brotliDecompressSync(stored)]);
    const br = head
      ? brotliCompressSync(identity, { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } })
      : stored;
    const etag = `W/"${createHash('sha256').update(identity).digest('base64url')}"`;
    return { bodies: { br, gzip: gzipSync(identity, { level: 9 }), identity }, etag };
  }
}
