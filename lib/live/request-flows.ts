import type { Request, Response } from 'express';
import type { Echo, LiveDatabase } from './live-database.js';
import { Flow, type Query, type Result } from './reads/flow.js';

/** A handler with `@TurboLive`. */
export class LiveRoute {
  /** The tables that its requests have written, which may happen after the page is sent. */
  private writes = { version: 0, tables: new Set<number>() };

  constructor(
    readonly label: string,
    readonly id: number,
    readonly throttle: number,
    /** The time after which its pages refresh without a change, or 0. */
    readonly every: number,
  ) {}

  writesIn(version: number): Set<number> {
    if (this.writes.version !== version) this.writes = { version, tables: new Set() };
    return this.writes.tables;
  }
}

/**
 * The flow of one HTTP request. If the request is a refresh, it has its writes marked as echoes, so
 * that a page that writes does not refresh for ever.
 */
export class RequestFlow extends Flow {
  readonly id = Math.floor(Math.random() * 2 ** 24);
  /** Set once the request has reached a live handler. */
  route?: LiveRoute;
  /** Whether it may be for a live page. */
  readonly isForPage: boolean;
  private readonly isRefresh: boolean;
  /** No echo has caused this refresh, so its own may refresh other pages. */
  private readonly mayCauseRefreshes: boolean;
  private hasEchoed = false;
  /** A promise that the app keeps also keeps its flow, which must not keep the response. */
  private readonly response: WeakRef<Response>;

  constructor(
    startedAt: number,
    { method, headers, res }: Request,
    private readonly database: LiveDatabase,
    private readonly checksScope: boolean,
  ) {
    super(startedAt, true);
    // A page's connection request also runs through the app's middleware, and does so again after
    // each refresh.
    const isConnection = headers.accept === 'text/event-stream';
    this.isForPage = method === 'GET' && !isConnection;
    this.isRefresh = method === 'GET' && (isConnection || !!headers['turbo-refresh']);
    this.mayCauseRefreshes = !!headers['turbo-live-refresh'];
    this.response = new WeakRef(res!);
  }

  override echoFor(query: Query): Echo | undefined {
    if (!this.isRefresh && !this.route) return undefined;
    // Deferred triggers write during the commit.
    const writes =
      this.noteWrites(query) || (this.hasEchoed && /^\s*commit\b/i.test(query.text ?? ''));
    if (!writes || !this.isRefresh) return undefined;
    this.hasEchoed = true;
    return { route: this.route?.id ?? 0, request: this.mayCauseRefreshes ? this.id : undefined };
  }

  override noteResult(query: Query, result: Result): void {
    if (this.route) this.database.schema?.noteResult(query, result, this.checksScope);
  }

  /** Says whether the query may write. */
  noteWrites(query: Query): boolean {
    const { schema } = this.database;
    const tables = query.cached ? undefined : schema?.writesOf(query);
    for (const table of tables ?? []) this.route?.writesIn(schema!.version).add(table);
    return !!tables;
  }

  /**
   * A queue may have run this request's write in the context of a refresh. It was then marked as an
   * echo, which some pages ignore. So it is reported again, once its transaction must have ended.
   */
  protected override receive(query: Query, reachedAt: number): void {
    super.receive(query, reachedAt);
    if (!query.echo || this.isRefresh) return;
    const report = (): void =>
      this.database.reportChanged(this.database.schema?.writesOf(query) ?? []);
    const response = this.response.deref();
    if (!response || response.closed) report();
    else response.once('close', report);
  }
}
