import type { IncomingMessage, Server } from 'node:http';
import { Injectable } from '@nestjs/common';
import { type AbstractHttpAdapter, ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import type { Express, Request } from 'express';
import { isPath } from './checks.js';
import { joinPath, TurboSettings } from './settings.js';

/** The app that the module lives in, and where the module's endpoints are in it. */
@Injectable()
export class TurboHost {
  /** Each page names several of these. The app may set its prefix after the first is asked for. */
  private readonly paths = new Map<string, { prefix: string; exclude: unknown; path: string }>();

  constructor(
    private readonly adapterHost: HttpAdapterHost,
    private readonly config: ApplicationConfig,
    private readonly settings: TurboSettings,
  ) {}

  /** Undefined in a worker, and in a testing module until it has an application. */
  get express(): Express | undefined {
    const adapter = this.adapterHost.httpAdapter as AbstractHttpAdapter | null | undefined;
    if (!adapter) return undefined;
    if (adapter.getType() !== 'express') {
      throw new Error(
        `TurboModule needs @nestjs/platform-express, but this app runs on ${adapter.getType()}. ` +
          'Call NestFactory.create(AppModule) without an adapter.',
      );
    }
    return adapter.getInstance<Express>();
  }

  get isProduction(): boolean {
    return (this.express?.get('env') ?? process.env.NODE_ENV) === 'production';
  }

  get reloads(): boolean {
    return !!this.settings.options.dev?.reload && !this.isProduction;
  }

  get server(): Server | undefined {
    return this.express && (this.adapterHost.httpAdapter.getHttpServer() as Server);
  }

  /** An `X-Forwarded-…` header, if `trust proxy` vouches for its sender. */
  forwarded(request: IncomingMessage, name: 'host' | 'proto' | 'prefix'): string | undefined {
    const value = request.headers[`x-forwarded-${name}`];
    if (typeof value !== 'string' || !this.isFromProxy(request)) return undefined;
    return value.split(',')[0]?.trim();
  }

  /**
   * A handshake never passes Express, so this makes an Express request on the same socket. Its
   * `hostname` comes from `X-Forwarded-Host` only if Express trusts the sender.
   */
  private isFromProxy({ socket }: IncomingMessage): boolean {
    const { express } = this;
    if (!express) return false;
    const probe = Object.create(express.request, {
      socket: { value: socket },
      headers: { value: { 'x-forwarded-host': 'trusted' } },
    }) as Request;
    return probe.hostname === 'trusted';
  }

  /** The real path of an endpoint: under the global prefix, unless the app excludes it. */
  pathOf(endpoint: string): string {
    const [prefix, { exclude }] = [
      this.config.getGlobalPrefix(),
      this.config.getGlobalPrefixOptions(),
    ];
    const known = this.paths.get(endpoint);
    if (known?.prefix === prefix && known.exclude === exclude) return known.path;
    const own = joinPath(this.settings.path, endpoint);
    const path = exclude?.some(({ pathRegex }) => pathRegex.test(own))
      ? own
      : joinPath(prefix, own);
    this.paths.set(endpoint, { prefix, exclude, path });
    return path;
  }

  /** One of the app's paths as a browser has to ask for it, behind a proxy that strips a prefix. */
  publicPath(path: string, request?: IncomingMessage & { originalUrl?: string }): string {
    const { proxyPrefix } = this.settings.options;
    if (proxyPrefix) return joinPath(proxyPrefix, path);
    const forwarded = request && this.forwarded(request, 'prefix');
    if (!isPath(forwarded)) return path;
    // Some proxies send the header although they pass the prefix on.
    const prefix = `${joinPath(forwarded)}/`;
    const ownPath = `${request!.originalUrl?.split('?', 1)[0]}/`;
    return ownPath.startsWith(prefix) && path.startsWith(prefix) ? path : joinPath(prefix, path);
  }

  /** The path that pages open a WebSocket on, if that is on. */
  get socketPath(): string | undefined {
    const { websocket } = this.settings;
    if (!websocket) return undefined;
    const { path = '*' } = websocket;
    return path === '*' ? this.pathOf('ws') : joinPath(path) || '/';
  }
}
