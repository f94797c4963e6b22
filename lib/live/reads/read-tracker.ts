import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import { Flow, type Query, type Result, sizeOf } from './flow.js';
import { type PromiseNote, PromiseNotes } from './promise-notes.js';

/** How a database's drivers take part. */
export interface Drivers {
  /** Hooks into the drivers. */
  start(): void;
  /** Sees each promise of a subclass, as the queries of some drivers are. */
  notePromise(promise: Promise<unknown>): void;
  /** Whether a pool is settling or awaiting the promise. It hands on a connection, and no result. */
  isCalledByPool(): boolean;
}

/** Wraps a callback that is given a query's result, or a part of it. */
export type Receiver = <Callback>(callback: Callback) => Callback;

/**
 * Finds the queries whose results may have reached each request. A result first reaches the flow
 * that sent the query. That is often not all: a queue, a loader or a shared promise runs a query in
 * one request's context, and gives the result to another. Each of them does so through a promise, so
 * one rule covers them: **a flow that is woken by another inherits what that one has read meanwhile.**
 */
export class ReadTracker {
  /** Promise hooks and the drivers' hooks apply to the whole process, so one tracker serves all apps. */
  static readonly instance = new ReadTracker();
  /** The latest queries of the whole process. */
  readonly everything = new Flow(0);
  /** All code that runs outside a request. */
  private readonly background = new Flow(0);
  private readonly context = new AsyncLocalStorage<Flow>();
  private drivers?: Drivers;
  private time = 0;

  get current(): Flow {
    return this.context.getStore() ?? this.background;
  }

  /** Reads a clock that only orders events. */
  tick(): number {
    return ++this.time;
  }

  /** Only the first call has an effect. */
  start(drivers: Drivers): void {
    if (this.drivers) return;
    this.drivers = drivers;
    drivers.start();
    promiseHooks.createHook({
      init: (promise, parent) => this.noteCreated(promise, parent),
      settled: (promise) => this.noteSettled(promise),
      before: (promise) => this.noteResumed(promise),
    });
  }

  run<Value>(flow: Flow, work: () => Value): Value {
    return this.context.run(flow, work);
  }

  /**
   * For a driver that is about to send a query. Its callbacks run in the context of whoever opened
   * the connection, so it has to pass each through the `Receiver`. `onArrival` gets the arguments of the
   * first that is called, and returns the result if they hold all of it.
   */
  send(query: Query, onArrival?: (values: unknown[]) => Result | void): Receiver {
    const { current } = this;
    query.sentAt = this.tick();
    query.echo = current.echoFor(query);
    current.add(query);
    this.everything.add(query);
    const size = sizeOf(query);
    return keepingContext((values) => {
      if (query.arrivedAt === undefined) {
        const result = onArrival?.(values);
        if (result) current.noteResult(query, result);
        const growth = sizeOf(query) - size;
        if (growth > 0) for (const flow of [current, this.everything]) flow.grow(growth);
      }
      query.arrivedAt = this.tick();
    });
  }

  /** The current flow has got a cached result, and so depends on what is behind that. */
  borrow(result: Pick<Query, 'cached' | 'sentAt' | 'transaction'>): void {
    const query = {
      ...result,
      text: '',
      values: [],
      destination: undefined,
      arrivedAt: this.tick(),
    };
    for (const flow of [this.current, this.everything]) flow.add(query);
  }

  /**
   * For code that is known to work for a flow. If it runs in another context, a callback has led
   * there unseen, perhaps through several others, so any recent result may have reached it.
   */
  resume(flow: Flow): void {
    if (this.current !== flow) flow.inherit(this.everything, flow.startedAt, this.time);
  }

  private noteCreated(promise: Promise<unknown>, parent: Promise<unknown> | undefined): void {
    const flow = this.current;
    const parentNote = parent && this.noteOf(parent);
    const isForeign = parentNote && parentNote.flow !== flow && !isCacheFor(flow, parentNote);
    const awaited = isForeign && !this.drivers!.isCalledByPool() ? parentNote : undefined;
    PromiseNotes.add(promise, { flow, createdAt: this.time, settledAt: -1, awaited });
    if (Object.getPrototypeOf(promise) !== Promise.prototype) this.drivers!.notePromise(promise);
  }

  /** A flow has made a promise, and left it to another to settle, as with a queue or a loader. */
  private noteSettled(promise: Promise<unknown>): void {
    const note = this.noteOf(promise);
    const [waiter, settler] = [note.flow, this.current];
    note.settledAt = this.time;
    if (waiter === settler) return;
    const since = this.beginningOf(note, waiter, settler);
    if (settler.hasResultsSince(since) && !this.drivers!.isCalledByPool())
      waiter.inherit(settler, since, this.time);
  }

  /** A flow has waited for another's promise. */
  private noteResumed(promise: Promise<unknown>): void {
    const note = PromiseNotes.of(promise);
    if (!note?.awaited) return;
    const { flow, awaited } = note;
    note.awaited = undefined;
    // A promise that is older than the hooks may have been settled before them.
    awaited.settledAt = Math.max(awaited.settledAt, 0);
    flow.inherit(awaited.flow, this.beginningOf(awaited, flow, awaited.flow), awaited.settledAt);
  }

  /**
   * From when on the results of `source` may have been meant for a promise that `waiter` waits for. The
   * waiter may have joined work that was under way.
   */
  private beginningOf({ createdAt }: PromiseNote, waiter: Flow, source: Flow): number {
    if (waiter === this.background) return createdAt;
    const since = Math.min(createdAt, waiter.startedAt);
    return source.isOneTask ? Math.min(since, source.startedAt) : since;
  }

  /** A promise without a note is older than the hooks. */
  private noteOf(promise: Promise<unknown>): PromiseNote {
    return (
      PromiseNotes.of(promise) ??
      PromiseNotes.add(promise, {
        flow: this.background,
        createdAt: 0,
        settledAt: -1,
        awaited: undefined,
      })
    );
  }
}

/** A result that was there before the flow began is a cache, and nothing says how old it is. */
function isCacheFor(flow: Flow, { settledAt }: PromiseNote): boolean {
  return settledAt >= 0 && settledAt < flow.followsFrom;
}

/** Returns a function that wraps callbacks, so that they run in the async context of this call. */
export function keepingContext(onCall?: (values: unknown[]) => void): Receiver {
  // `AsyncResource.bind` does the same, and is many times slower.
  const resource = new AsyncResource('TurboLive');
  return <Callback>(callback: Callback): Callback => {
    if (typeof callback !== 'function') return callback;
    return function (this: unknown, ...values: unknown[]): unknown {
      onCall?.(values);
      return resource.runInAsyncScope(
        callback as (...values: unknown[]) => unknown,
        this,
        ...values,
      );
    } as Callback;
  };
}
