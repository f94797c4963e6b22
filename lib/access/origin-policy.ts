import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { describe } from '../streams/values.js';
import { TurboHost } from '../config/host.js';
import { TurboSettings } from '../config/settings.js';
import { Refusal } from './refusal.js';

type Trust = (address: string | undefined, hop: number) => boolean;

/** Keeps other sites from opening connections with a visitor's cookies. */
@Injectable()
export class OriginPolicy {
  private readonly allows: (origin: string) => unknown;

  constructor(
    { options: { allowedOrigins = [] } }: TurboSettings,
    private readonly host: TurboHost,
  ) {
    if (typeof allowedOrigins === 'function') {
      this.allows = allowedOrigins;
    } else {
      const listed = new Set(allowedOrigins.map(canonical));
      this.allows = (origin) => listed.has(canonical(origin));
    }
  }

  check(request: IncomingMessage): void {
    const { origin, host } = request.headers;
    if (origin === undefined || this.isOwn(origin, request) || this.allows(origin) === true) return;
    throw new Refusal(
      403,
      `The origin ${describe(origin)} does not match the host ${describe(host)}. ` +
        'List it in allowedOrigins, or have the proxy pass the Host header on.',
    );
  }

  /** Whether a URL is on the host that the browser sent this request to. */
  isOwn(url: string, request: IncomingMessage): boolean {
    const parsed = URL.parse(url);
    if (!parsed || !/^https?:$/.test(parsed.protocol)) return false;
    // Behind a proxy that ends TLS, an https page arrives over http. The reverse is a downgrade.
    const secure = 'encrypted' in request.socket || this.forwarded(request, 'proto') === 'https';
    if (secure && parsed.protocol === 'http:') return false;
    const host = this.forwarded(request, 'host') ?? request.headers.host;
    return URL.parse(`${parsed.protocol}//${host}`)?.host === parsed.host;
  }

  /** A handshake never passes Express, so `req.host` is not there to apply `trust proxy`. */
  private forwarded(request: IncomingMessage, name: 'host' | 'proto'): string | undefined {
    const value = request.headers[`x-forwarded-${name}`];
    if (typeof value !== 'string') return undefined;
    const trust = this.host.express?.get('trust proxy fn') as Trust | undefined;
    return trust?.(request.socket.remoteAddress, 0) ? value.split(',')[0]?.trim() : undefined;
  }
}

function canonical(origin: string): string {
  const url = URL.parse(origin);
  return url ? `${url.protocol}//${url.host}` : origin;
}
