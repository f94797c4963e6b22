import type { Analysis, Echo } from '../live-database.js';

/** A flow forgets its oldest queries beyond these. A page that needs them depends on everything. */
const [MAX_QUERIES, MAX_CHARACTERS] = [5000, 16_000_000];

/** One query of the app. Its times are those of `ReadTracker`'s clock. */
export interface Query {
  /** Absent if it is not known, as for a prepared statement that is run by its name alone. */
  readonly text: string | undefined;
  /** Absent if they are not known. */
  readonly values: readonly unknown[] | undefined;
  /** Where it was sent, in the driver's terms. */
  readonly destination: unknown;
  sentAt: number;
  /** When its result, or the latest part of that, arrived. */
  arrivedAt?: number;
  /** Set if it was marked as the write of a refresh. */
  echo?: Echo;
  /** The different values in some columns of its result, by the schema's name for each. */
  outputs?: Map<string, readonly unknown[]>;
  /** Set if it only stands for the queries behind a cached result. */
  readonly cached?: Analysis;
  /** Set when its result arrives, if it has run in one. */
  transaction?: Transaction;
}

export interface Transaction {
  /** The query that has begun it, or else the first that was seen in it. */
  readonly first: Query;
  isOpen: boolean;
}

/** The rows of a query, as its driver has given them to the app. */
export interface Result {
  readonly names: readonly string[];
  /** Each is a list, or an object with those names. */
  readonly rows: readonly unknown[];
}

/**
 * The work that runs in one async context, such as a request, and the queries whose results have
 * reached it: those that it sent, and those that it has inherited from another flow.
 */
export class Flow {
  /** For an inherited query, the time that counts in place of its arrival. */
  private readonly queries = new Map<Query, number | undefined>();
  private characters = 0;
  /** The flow has forgotten results that reached it up to this time. */
  private forgottenUntil = -1;

  /** `isOneTask`: like a request, and unlike a socket or a loop, all that it has read may be for one result. */
  constructor(
    readonly startedAt: number,
    readonly isOneTask = false,
  ) {}

  /** The queries that it has sent or inherited, or nothing if it has forgotten some. */
  get all(): Query[] | undefined {
    return this.forgottenUntil < 0 ? [...this.queries.keys()] : undefined;
  }

  /** A promise that was settled before this time is a cache of the app's, and its reads are not followed. */
  get followsFrom(): number {
    return this.startedAt;
  }

  /** When it began, or when the oldest of its queries was sent, if that was earlier. */
  get oldestRead(): number {
    return [...this.queries.keys()].reduce(
      (time, { sentAt }) => Math.min(time, sentAt),
      this.startedAt,
    );
  }

  /** Sees each query before it is sent. It may ask for it to be marked. */
  echoFor(_query: Query): Echo | undefined {
    return undefined;
  }

  /** Sees the result of each query that it has sent, before the app does. */
  noteResult(_query: Query, _result: Result): void {}

  /** Whether a transaction that it has taken part in is still open. */
  get isInTransaction(): boolean {
    return [...this.queries.keys()].some(({ transaction }) => transaction?.isOpen);
  }

  /** A transaction that it has read in, and that it has not both begun and ended itself. */
  get outerTransaction(): Transaction | undefined {
    const isOwn = ({ first, isOpen }: Transaction): boolean =>
      !isOpen && this.queries.has(first) && this.queries.get(first) === undefined;
    return [...this.queries.keys()].find(({ transaction }) => transaction && !isOwn(transaction))
      ?.transaction;
  }

  add(query: Query, reachedAt?: number): void {
    if (this.queries.has(query)) return;
    this.queries.set(query, reachedAt);
    this.grow(sizeOf(query));
  }

  /** Counts more characters, as when a driver tells a query's values only later. */
  grow(characters: number): void {
    this.characters += characters;
    if (this.queries.size > MAX_QUERIES || this.characters > MAX_CHARACTERS) this.forgetOldest();
  }

  isAwaiting(test: (query: Query) => boolean): boolean {
    return [...this.queries.keys()].some((query) => query.arrivedAt === undefined && test(query));
  }

  /** Whether a result has reached it at this time or later. */
  hasResultsSince(time: number): boolean {
    for (const [query, reachedAt = query.arrivedAt ?? -1] of this.queries)
      if (reachedAt >= time) return true;
    return this.forgottenUntil >= time;
  }

  /**
   * Takes the results that reached `source` from `since` on, of the queries sent up to `until`.
   * The source's own count as new here. Those that it had inherited keep their time, or a queue that
   * is never empty would pass them on for ever.
   */
  inherit(source: Flow, since: number, until: number): void {
    if (source.forgottenUntil >= since) this.forgottenUntil = until;
    for (const [query, reachedAt] of source.queries) {
      const isInTime = (reachedAt ?? query.arrivedAt ?? -1) >= since && query.sentAt <= until;
      if (isInTime && !this.queries.has(query)) this.receive(query, reachedAt ?? until);
    }
  }

  protected receive(query: Query, reachedAt: number): void {
    this.add(query, reachedAt);
  }

  /** Forgets the older half. A query that is still running stays, unless the flow is full of such. */
  private forgetOldest(): void {
    const older = [...this.queries].slice(0, Math.ceil(this.queries.size / 2));
    const ended = older.filter(([query]) => query.arrivedAt !== undefined);
    for (const [query, reachedAt] of ended.length > older.length / 2 ? ended : older) {
      this.queries.delete(query);
      const time = reachedAt ?? query.arrivedAt ?? query.sentAt;
      this.forgottenUntil = Math.max(this.forgottenUntil, time);
    }
    this.characters = [...this.queries.keys()].reduce((sum, query) => sum + sizeOf(query), 0);
  }
}

/** About how many characters of memory a query keeps. */
export function sizeOf({ text, values, outputs, cached }: Query): number {
  const kept = outputs ? sizeOfValue([...outputs.values()]) : 0;
  return (
    (text?.length ?? 0) + sizeOfValue(values) + kept + 100 * (cached?.dependencies.length ?? 0)
  );
}

function sizeOfValue(value: unknown): number {
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + sizeOfValue(item), 0);
  return typeof value === 'string' ? value.length : 8;
}
