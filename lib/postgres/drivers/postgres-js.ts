import type { Echo } from '../../live/live-database.js';
import { Flow, type Query } from '../../live/reads/flow.js';
import type { ReadTracker, Receiver } from '../../live/reads/read-tracker.js';
import { echoComment } from '../changes/echo-comment.js';
import { Endpoint, IDENTITY_QUERY } from './endpoint.js';
import { copyOf, forgetChanged, UNKNOWN_VALUE } from './parameters.js';
import { Transactions } from './transactions.js';

/** postgres.js's class for a query, which extends `Promise`. */
interface DriverQuery extends Promise<unknown[][]> {
  strings: readonly string[] & { raw?: readonly string[] };
  options: { prepare?: boolean };
  readonly executed: boolean;
  readonly handler: { readonly options?: object };
  /** One object for each connection. Version 3 keeps it when it connects again. */
  readonly state?: { readonly pid: number } | null;
  readonly cursorRows?: number;
  readonly forEachFn?: unknown;
  handle(): unknown;
  values(): DriverQuery;
  /** In version 3: one function for each pool, and what it has sent. */
  readonly canceller?: object;
  readonly string?: string;
  readonly parameters?: readonly unknown[];
  /** In version 4: what it is going to send, and the queries of a batch. */
  built?: { readonly text: string; readonly values: readonly unknown[] } | null;
  build?(): unknown;
  readonly parts?: readonly DriverQuery[];
}

const METHODS = ['handle', 'cursor', 'forEach', 'describe', 'values'];
/** The properties through which a query is given its result. */
const CALLBACKS = ['resolve', 'reject', 'forEachFn', 'cursorFn'];

/**
 * Passes the queries of every copy of postgres.js 3 and 4 to the tracker. The driver does not export
 * its class for queries, but each query is a promise, so the tracker comes across it.
 */
export class PostgresJsDriver {
  private readonly known = new WeakSet<object>();
  private readonly endpoints = new WeakMap<object, Endpoint>();
  /** The text that each template last gave. The driver builds it too late for a write to be marked. */
  private readonly lastTexts = new WeakMap<object, string>();
  private readonly transactions = new Transactions();
  private readonly pids = new WeakMap<object, number>();

  constructor(private readonly tracker: ReadTracker) {}

  hookIfQuery(promise: Promise<unknown>): void {
    const prototype = Object.getPrototypeOf(promise) as DriverQuery;
    if (this.known.has(prototype)) return;
    this.known.add(prototype);
    if (!METHODS.every((name) => Object.hasOwn(prototype, name))) return;
    const original = Reflect.get(prototype, 'handle');
    const send = this.send.bind(this);
    prototype.handle = function (this: DriverQuery): unknown {
      if (!this.executed) for (const each of this.parts ?? [this]) send(each, this);
      return original.call(this);
    };
  }

  /** `whole` is the batch that the query is part of, or else the query itself. */
  private send(source: DriverQuery, whole: DriverQuery): void {
    const { strings } = source;
    const guess = this.lastTexts.get(strings) ?? strings.join(' $1 ');
    const query = new PendingQuery(source, this.endpointOf(source, guess), guess);
    const receiving = this.tracker.send(query, ([rows]) => {
      if (query.settle() && strings.raw && query.text) this.lastTexts.set(strings, query.text);
      this.noteTransaction(query, source.state ?? whole.state);
      const { columns } = (rows ?? {}) as { columns?: { name: string }[] };
      const isWhole =
        source === whole && !source.cursorRows && !source.forEachFn && Array.isArray(rows);
      return isWhole && columns ? { names: columns.map(({ name }) => name), rows } : undefined;
    });
    if (query.echo && strings.length > 0) mark(source, query.echo);
    query.begin();
    receiveResult(whole, receiving);
  }

  private noteTransaction(query: Query, connection: DriverQuery['state']): void {
    if (!connection) return;
    if (this.pids.get(connection) !== connection.pid) this.transactions.end(connection);
    this.pids.set(connection, connection.pid);
    this.transactions.note(query, connection);
  }

  private endpointOf(source: DriverQuery, text: string): Endpoint {
    const pool = source.handler.options ?? source.canceller;
    // The driver's own queries belong to no pool. They read only Postgres's catalog.
    const endpoint = (pool && this.endpoints.get(pool)) ?? new Endpoint('a postgres.js client');
    if (!pool) return endpoint;
    this.endpoints.set(pool, endpoint);
    if (endpoint.isDue && /^[\s(]*(select|with|table|begin|start)\b/i.test(text)) {
      const identify = async (): Promise<unknown> =>
        (await sibling(source, IDENTITY_QUERY).values())[0]![0];
      // In a flow of its own, since it is not among the reads of a page or a cached result.
      this.tracker.run(new Flow(this.tracker.tick()), () => endpoint.ask(identify));
    }
    return endpoint;
  }
}

/** Reads the driver's query until its result arrives, and then lets go of that, and so of the rows. */
class PendingQuery implements Query {
  values: unknown[] | undefined;
  sentAt = 0;
  echo?: Echo;

  constructor(
    private source: DriverQuery | undefined,
    readonly destination: Endpoint,
    private knownText: string | undefined,
  ) {}

  get text(): string | undefined {
    return this.source?.string ?? this.source?.built?.text ?? this.knownText;
  }

  begin(): void {
    const source = this.source!;
    try {
      if (source.strings.length > 0) source.build?.();
    } catch {
      // The driver throws it again when it sends the query.
    }
    if (source.built) this.values = copyOf(source.built.values).map(withoutTrueAsText);
  }

  /** Says whether this was the first part of the result, and the query was not marked. */
  settle(): boolean {
    const { source } = this;
    if (!source) return false;
    this.knownText = this.text;
    // Version 3 replaces each parameter by the text that it has sent.
    if (source.string !== undefined) this.values = copyOf(source.parameters!);
    else if (this.values) forgetChanged(this.values, source.built!.values);
    this.source = undefined;
    return !this.echo;
  }
}

/** For a boolean column, the driver sends any text as false. */
function withoutTrueAsText(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutTrueAsText);
  return typeof value === 'string' && /^t(rue)?$/i.test(value) ? UNKNOWN_VALUE : value;
}

/** A query for the same pool, or the same transaction. */
function sibling(source: DriverQuery, text: string): DriverQuery {
  const Class = source.constructor as new (...values: unknown[]) => DriverQuery;
  const canceller = source.build ? [] : [source.canceller];
  return new Class([text], [], source.handler, ...canceller, { prepare: false });
}

/** Each comment gives another text, so the driver must not keep it as a prepared statement. */
function mark(source: DriverQuery, echo: Echo): void {
  const { strings } = source;
  const marked = strings.with(-1, strings.at(-1) + echoComment(echo));
  source.strings = Object.assign(marked, { raw: strings.raw });
  source.options.prepare = false;
  if (source.built) source.built = null;
}

/** A cursor's iterator assigns new callbacks for each batch of rows. */
function receiveResult(source: DriverQuery, receiving: Receiver): void {
  const properties = source as unknown as Record<string, unknown>;
  for (const name of CALLBACKS) {
    let callback = receiving(properties[name]);
    const set = (value: unknown): void => void (callback = receiving(value));
    if (source.cursorRows) Object.defineProperty(properties, name, { get: () => callback, set });
    else if (callback) properties[name] = callback;
  }
}
