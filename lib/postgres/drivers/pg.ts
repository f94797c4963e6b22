import { createRequire } from 'node:module';
import { join } from 'node:path';
import pg from 'pg';
import type { Query, Result } from '../../live/reads/flow.js';
import { keepingContext, type ReadTracker, type Receiver } from '../../live/reads/read-tracker.js';
import { echoComment } from '../changes/echo-comment.js';
import { Endpoint, IDENTITY_QUERY } from './endpoint.js';
import { copyOf, forgetChanged } from './parameters.js';
import { Transactions } from './transactions.js';

type Method<This> = (this: This, ...values: unknown[]) => unknown;

interface Client {
  readonly host: string;
  readonly port: number;
  readonly database?: string;
  readonly readyForQuery?: boolean;
  getTransactionStatus?(): string | null;
  readonly _queryQueue?: unknown[];
  query: Method<Client>;
}

interface Pool {
  readonly Promise: PromiseConstructor;
  connect: Method<Pool>;
}

interface Config {
  name?: string;
  text?: string;
  values?: unknown[];
  callback?: unknown;
  submit?: unknown;
  /** pg-query-stream keeps its SQL here. */
  cursor?: Config;
}

/** One call of `client.query`. */
interface Call {
  /** The original method. */
  readonly query: (...values: unknown[]) => unknown;
  readonly first: string | Config;
  readonly rest: readonly unknown[];
}

/** The methods through which a cursor, a stream or a query with events is given its result. */
const HANDLERS = [
  'handleDataRow',
  'handleCopyData',
  'handlePortalSuspended',
  'handleCommandComplete',
  'handleReadyForQuery',
  'handleError',
];

/** Passes the queries of every copy of `pg` to the tracker. `pg` has no hook for that, so its methods are wrapped. */
export class PgDriver {
  private readonly wrapped = new WeakSet<object>();
  private readonly ownClients = new WeakSet<object>();
  private readonly endpoints = new Map<string, Endpoint>();
  private readonly endpointsOfClients = new WeakMap<object, Endpoint>();
  private readonly transactions = new Transactions();

  constructor(private readonly tracker: ReadTracker) {}

  /** Wraps the copies that have been loaded so far. An ORM may bring one of its own. */
  hookLoadedCopies(): void {
    this.hookClient(pg.Client);
    this.hookPool(Object.getPrototypeOf(pg.Pool));
    for (const [file, module] of Object.entries(createRequire(join(process.cwd(), 'app')).cache)) {
      if (/[\\/]pg[\\/]lib[\\/](native[\\/])?client\.js$/.test(file))
        this.hookClient(module?.exports);
      if (/[\\/]pg-pool[\\/]index\.js$/.test(file)) this.hookPool(module?.exports);
    }
  }

  /** For the module's own connection. */
  ignore(client: object): void {
    this.ownClients.add(client);
  }

  endpointOf(client: Pick<Client, 'host' | 'port' | 'database'>): Endpoint {
    let endpoint = this.endpointsOfClients.get(client);
    if (endpoint) return endpoint;
    const label = `the database ${JSON.stringify(client.database)} at ${client.host}:${client.port}`;
    endpoint = this.endpoints.get(label) ?? new Endpoint(label);
    this.endpoints.set(label, endpoint);
    this.endpointsOfClients.set(client, endpoint);
    return endpoint;
  }

  private hookClient(Class: unknown): void {
    const prototype = this.unwrapped(Class) as Client | undefined;
    if (!prototype) return;
    const original = prototype.query;
    const intercept = (client: Client, first: unknown, rest: unknown[]): unknown => {
      const query = original.bind(client);
      if (!first || this.ownClients.has(client)) return query(first, ...rest);
      const call = { query, first: first as string | Config, rest };
      return this.identifyingFirst(client, call, (endpoint) => this.send(client, call, endpoint));
    };
    prototype.query = function (first, ...rest) {
      return intercept(this, first, rest);
    };
  }

  /** A pool hands on a connection in the context of whichever request has released it. */
  private hookPool(Class: unknown): void {
    const prototype = this.unwrapped(Class) as Pool | undefined;
    if (!prototype) return;
    const original = prototype.connect;
    prototype.connect = function (callback) {
      if (callback) return original.call(this, keepingContext()(callback));
      return new this.Promise((resolve, reject) => {
        const settle = (error: unknown, client: unknown): void =>
          error ? reject(error) : resolve(client);
        original.call(this, keepingContext()(settle));
      }).catch((error: Error) => {
        // As in the original, the stack leads to the caller.
        Error.captureStackTrace(error);
        throw error;
      });
    };
  }

  private unwrapped(Class: unknown): object | undefined {
    if (typeof Class !== 'function' || this.wrapped.has(Class)) return undefined;
    this.wrapped.add(Class);
    return Class.prototype as object;
  }

  private identifyingFirst(client: Client, call: Call, send: (to: Endpoint) => unknown): unknown {
    const endpoint = this.endpointOf(client);
    if (!endpoint.isDue || !isFree(client, configOf(call).text)) return send(endpoint);
    const config = { text: IDENTITY_QUERY, rowMode: 'array' };
    endpoint.ask(async () => ((await call.query(config)) as pg.QueryResult).rows[0][0]);
    // A client that is still connecting queues both, and would warn of that.
    const waiting = client._queryQueue?.splice(0) ?? [];
    try {
      return send(endpoint);
    } finally {
      client._queryQueue?.unshift(...waiting);
    }
  }

  private send(client: Client, call: Call, destination: Endpoint): unknown {
    const { first, rest } = call;
    const config = configOf(call);
    const { text, values: own } = config.cursor ?? config;
    const given = Array.isArray(rest[0]) ? (rest[0] as unknown[]) : own;
    const values = Array.isArray(given) ? given : [];
    const copy = copyOf(values);
    const query: Query = { text, values: copy, destination, sentAt: 0 };
    const receiving = this.tracker.send(query, (received) => {
      forgetChanged(copy, values);
      const status = client.getTransactionStatus?.();
      this.transactions.note(query, client, status ? status !== 'I' : undefined);
      return config.submit ? undefined : resultIn(received);
    });
    if (typeof config.submit === 'function') {
      receiveEvents(config, receiving);
      const holder = config.cursor ?? config;
      if (query.echo && text && !holder.name) holder.text = text + echoComment(query.echo);
      return call.query(first, ...rest);
    }
    // A prepared statement's name is tied to one SQL text, so the query with the added comment is
    // sent without a name.
    const marked = query.echo &&
      text && { ...config, name: undefined, values: own, text: text + echoComment(query.echo) };
    const callback = rest.findLast((each) => typeof each === 'function') ?? config.callback;
    const parameters = typeof rest[0] === 'function' ? undefined : rest[0];
    const result = call.query(marked || first, parameters, receiving(callback));
    return (result as Promise<unknown> | undefined)?.then(receiving(pass), receiving(fail));
  }
}

/**
 * Whether a query of ours can go ahead of this one. It must not fail a transaction, or fill the
 * client's queue, as it would beside the `SET` of a pool's `connect` listener.
 */
function isFree(client: Client, text = ''): boolean {
  const status = client.getTransactionStatus?.() ?? 'I';
  return status === 'I' && client.readyForQuery !== false && !/^\s*set\b/i.test(text);
}

function configOf({ first }: Call): Config {
  return typeof first === 'string' ? { text: first } : first;
}

/** A callback gets an error or nothing before the result, and a promise only one of the two. */
function resultIn(received: unknown[]): Result | undefined {
  const { fields, rows } = (received.at(-1) ?? {}) as Partial<pg.QueryResult>;
  return fields && rows && { names: fields.map(({ name }) => name), rows };
}

function receiveEvents(submittable: object, receiving: Receiver): void {
  const methods = submittable as Record<string, unknown>;
  for (const name of HANDLERS) if (methods[name]) methods[name] = receiving(methods[name]);
}

function pass(result: unknown): unknown {
  return result;
}

function fail(error: unknown): never {
  throw error;
}
