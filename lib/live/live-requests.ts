import { Inject, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { RequestRecord } from '../express/request-record.js';
import { contextOf, frameOf } from '../express/turbo-request.js';
import { ChangeFeed } from './change-feed.js';
import { CoreServices } from './core-services.js';
import { LiveDatabase } from './live-database.js';
import { type LiveOptions, OPTIONS } from './live-options.js';
import type { PageReads } from './matching/page-reads.js';
import { analyze } from './page-analysis.js';
import { Problems } from './problems.js';
import { ReadTracker } from './reads/read-tracker.js';
import { LiveRoute, RequestFlow } from './request-flows.js';
import { Scopes } from './scopes.js';
import { withSource } from './source-injection.js';

/**
 * Runs each request in a flow of its own, and adds a `<turbo-live-source>` element to the pages of
 * `@TurboLive` routes. The element's token says what the page has read.
 */
@Injectable()
export class LiveRequests {
  /** For the log outside production. */
  readonly labels = new Map<number, string>();
  private readonly tracker = ReadTracker.instance;
  private readonly flows = new WeakMap<Request, RequestFlow>();

  constructor(
    private readonly core: CoreServices,
    private readonly database: LiveDatabase,
    private readonly feed: ChangeFeed,
    private readonly problems: Problems,
    private readonly scopes: Scopes,
    @Inject(OPTIONS) private readonly options: LiveOptions,
  ) {}

  routeFor(label: string, path: string, throttle: number, every?: number): LiveRoute {
    const id = routeNumber(`${label} ${path}`);
    this.labels.set(id, label);
    return new LiveRoute(label, id, throttle, every ?? this.options.every ?? 0);
  }

  /** Wraps every request, since it is not yet known whether the handler has `@TurboLive`. */
  run(request: Request, next: () => void): void {
    const flow = new RequestFlow(
      this.tracker.tick(),
      request,
      this.database,
      this.scopes.areChecked,
    );
    if (flow.isForPage) this.flows.set(request, flow);
    else if (request.method === 'GET' && this.labels.size > 0) this.warnIfRefused(request);
    this.tracker.run(flow, next);
  }

  /** The request has reached a live handler, which should wait for the result before it runs. */
  attach(request: Request, route: LiveRoute): Promise<void> | undefined {
    const flow = this.flows.get(request);
    if (!flow) return undefined;
    // A handler's own decorator comes after its controller's.
    const isAttached = !!flow.route;
    flow.route = route;
    if (isAttached) return undefined;
    this.tracker.resume(flow);
    RequestRecord.of(request).beforePage((html) =>
      this.flows.delete(request)
        ? withSource(html, frameOf(request), this.sourceFor(request, flow))
        : html,
    );
    return this.feed.wake();
  }

  private warnIfRefused(request: Request): void {
    if (request.path !== this.core.host.pathOf('sse')) return;
    const record = RequestRecord.of(request);
    record.beforeHead((status) => {
      if (record.isPastGuards || status < 300 || status > 403) return;
      this.problems.warnOnce(
        `Middleware or a global guard has answered a page's connection with ${status}, so that page is not live. If its user may see the page, let the connection by, as with Public()(TurboConnectionController). See "Middleware and global guards" in docs/access.md.`,
      );
    });
  }

  private sourceFor(request: Request, flow: RequestFlow): string {
    const name = this.core.token.nameOf(this.readsOf(request, flow, flow.route!));
    const attributes = { live: flow.route!.throttle, frame: frameOf(request) };
    return this.core.helpers.sourceTag(contextOf(request), name, { attributes });
  }

  private readsOf(request: Request, flow: RequestFlow, route: LiveRoute): PageReads {
    this.tracker.resume(flow);
    const analysis = analyze(flow, this.feed, this.scopes.of(request, flow, route.label));
    const { problems, queryCount } = analysis;
    this.feed.follow(
      analysis.scope ? (this.feed.schema?.within(analysis.scope, analysis) ?? analysis) : analysis,
    );
    for (const query of flow.all ?? []) flow.noteWrites(query);
    for (const problem of problems) this.problems.warnOnce(`${route.label} ${problem}`);
    if (queryCount === 0 && this.feed.isUp) {
      this.problems.warnOnce(
        `${route.label} has @TurboLive, but made no query that could be seen. Live pages see the drivers pg and postgres.js, and no cache but TurboLiveCache.`,
      );
    }
    return {
      version: analysis.version,
      position: analysis.position,
      readsEverything: analysis.readsEverything,
      dependencies: analysis.dependencies,
      scope: analysis.scope,
      dueAt: route.every ? Date.now() + route.every : undefined,
      route: route.id,
      request: flow.id,
      isIncomplete: problems.size > 0,
      writes: [...route.writesIn(this.feed.schema?.version ?? 0)],
    };
  }
}

/** FNV-1a, folded to 24 bits. Every release has to give a route the same number, and never 0. */
function routeNumber(name: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < name.length; index++)
    hash = Math.imul(hash ^ name.charCodeAt(index), 0x01000193);
  return ((hash >>> 24) ^ hash) & 0xffffff || 1;
}
