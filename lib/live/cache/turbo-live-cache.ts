import { Injectable } from '@nestjs/common';
import { within } from '../../log/within.js';
import { describe } from '../../streams/values.js';
import { ChangeFeed } from '../change-feed.js';
import { type Analysis, type Echo, LiveDatabase } from '../live-database.js';
import { analyze } from '../page-analysis.js';
import { Problems } from '../problems.js';
import { Flow, type Query, type Result, type Transaction } from '../reads/flow.js';
import { ReadTracker } from '../reads/read-tracker.js';
import { keyText } from './cache-key.js';
import { copyOf } from './copies.js';

const [MAX_ENTRIES, MAX_BYTES] = [10_000, 64 * 2 ** 20];
/** If the database's changes take longer to read, `load` simply runs. */
const LONGEST_WAIT = 1000;

/** What one run of `load` has given. */
interface Outcome {
  readonly result: { value: unknown } | { error: unknown };
  reads: Analysis;
  /** It has seen every commit that had ended at this time of `ReadTracker`'s clock. */
  asOf: number;
  /** Set if it was read in another's transaction, and so is for its own caller only. */
  readonly transaction?: Transaction;
  readonly bytes: number;
}

/** The work of one `load`. Its writes are marked as those of the request that has caused it. */
class LoadFlow extends Flow {
  constructor(
    startedAt: number,
    readonly key: string,
    readonly caller: Flow,
    private readonly database: LiveDatabase,
  ) {
    super(startedAt, true);
  }

  isWithin(key: string): boolean {
    return key === this.key || (this.caller instanceof LoadFlow && this.caller.isWithin(key));
  }

  /** What its request has loaded before, as into a DataLoader, has to be followed too. */
  override get followsFrom(): number {
    return this.caller.isOneTask ? this.caller.followsFrom : this.startedAt;
  }

  override echoFor(query: Query): Echo | undefined {
    return this.caller.echoFor(query);
  }

  override noteResult(query: Query, result: Result): void {
    this.database.schema?.noteResult(query, result, false);
  }
}

/**
 * A cache that is never out of date, since it knows what each result was read from.
 *
 * @example
 * const totals = await this.cache.wrap(['totals', orgId], () => this.reports.totals(orgId));
 */
@Injectable()
export class TurboLiveCache {
  /** @internal */
  readonly counts = { hits: 0, misses: 0 };
  private readonly tracker = ReadTracker.instance;
  /** The one that was used last comes last. */
  private readonly entries = new Map<string, Outcome>();
  private readonly runs = new Map<string, Promise<Outcome>>();
  private bytes = 0;

  /** @internal */
  constructor(
    private readonly feed: ChangeFeed,
    private readonly database: LiveDatabase,
    private readonly problems: Problems,
  ) {}

  /**
   * Gives the result of `load`, which runs once for all who ask, and again after a commit has touched
   * what it read. A live page that uses the result follows those reads. The key has to hold whatever
   * else the result depends on, such as the user or the time.
   */
  async wrap<Value>(key: unknown, load: () => Value | PromiseLike<Value>): Promise<Value> {
    const text = keyText(key);
    if (typeof load !== 'function')
      throw new TypeError(`TurboLiveCache: load must be a function, but got ${describe(load)}.`);
    this.database.hookDrivers();
    const caller = this.tracker.current;
    if (caller instanceof LoadFlow && caller.isWithin(text))
      throw new Error(`TurboLiveCache: the load of ${describe(text)} asks for its own key.`);
    // A transaction sees what others must not, and does not see what they have committed.
    const outcome = caller.isInTransaction ? undefined : await this.outcomeOf(text, load, caller);
    if (!outcome) {
      this.counts.misses++;
      return load();
    }
    const { reads, asOf, transaction } = outcome;
    this.tracker.borrow({ cached: reads, sentAt: asOf, transaction });
    if ('error' in outcome.result) throw outcome.result.error;
    return copyOf(outcome.result.value).value as Value;
  }

  /** A result that was read after the call is new enough. Any other has to be checked. */
  private async outcomeOf(
    key: string,
    load: () => unknown,
    caller: Flow,
  ): Promise<Outcome | undefined> {
    const calledAt = this.tracker.tick();
    for (;;) {
      const earlier = this.runs.get(key);
      const known = earlier ? await earlier : this.entries.get(key);
      if (known?.transaction) return undefined;
      const isNew = !!known && known.asOf > calledAt;
      if (!isNew && !(await this.catchUp(known))) return undefined;
      if (known && (isNew || this.isCurrent(known))) {
        known.asOf = Math.max(known.asOf, calledAt);
        this.counts.hits++;
        if (this.entries.get(key) === known) this.keep(key, known);
        return known;
      }
      const stored = this.entries.get(key);
      if (this.runs.has(key) || (stored && stored !== known)) continue;
      this.counts.misses++;
      return this.run(key, load, caller);
    }
  }

  /** Waits until all commits so far are known, also those that a recorder has missed while it was off. */
  private async catchUp(known?: Outcome): Promise<boolean> {
    if (!this.feed.isReading) return false;
    if (known && known.reads.version === this.feed.schema?.version) this.feed.follow(known.reads);
    let hasRead = false;
    await within(
      LONGEST_WAIT,
      this.feed.read().then(() => (hasRead = true)),
    );
    return hasRead && this.feed.isReading;
  }

  private isCurrent(outcome: Outcome): boolean {
    const { reads, result } = outcome;
    const now = this.feed.momentAt(Infinity)!;
    const page = { ...reads, route: -1, request: -1, writes: [], isIncomplete: false };
    const canTell = 'value' in result && !whyUnfollowed(reads) && reads.version === now.version;
    if (!canTell || this.feed.matcher.missedBy(page)) return false;
    outcome.reads = { ...reads, position: now.position };
    return true;
  }

  private run(key: string, load: () => unknown, caller: Flow): Promise<Outcome> {
    const flow = new LoadFlow(this.tracker.tick(), key, caller, this.database);
    // Whoever is woken by a flow inherits its queries. This one has none, since callers get `reads` instead.
    const messenger = new Flow(flow.startedAt);
    const outcome = this.tracker.run(
      messenger,
      () =>
        new Promise<Outcome>((resolve) => {
          void this.tracker.run(flow, async () => {
            const done = await this.load(flow, load);
            this.runs.delete(key);
            this.tracker.run(messenger, () => resolve(done));
          });
        }),
    );
    this.runs.set(key, outcome);
    return outcome;
  }

  private async load(flow: LoadFlow, load: () => unknown): Promise<Outcome> {
    this.forget(flow.key);
    let result: Outcome['result'];
    let bytes = flow.key.length;
    try {
      const copy = copyOf(await load());
      result = { value: copy.value };
      bytes += copy.bytes;
    } catch (error) {
      result = { error };
    }
    this.tracker.resume(flow);
    const reads = analyze(flow, this.feed);
    bytes += copyOf(reads.dependencies).bytes;
    const outcome = {
      result,
      reads,
      bytes,
      asOf: flow.oldestRead,
      transaction: flow.outerTransaction,
    };
    if (reads.version === this.feed.schema?.version) this.feed.follow(reads);
    const reason =
      whyUnfollowed(reads) ?? (outcome.bytes > MAX_BYTES / 4 && 'gives more than 16 MiB.');
    if ('error' in result || outcome.transaction) return outcome;
    if (reason) this.problems.warnOnce(`TurboLiveCache keeps no result of a load that ${reason}`);
    else this.keep(flow.key, outcome);
    return outcome;
  }

  private keep(key: string, outcome: Outcome): void {
    this.forget(key);
    this.entries.set(key, outcome);
    this.bytes += outcome.bytes;
    while (this.entries.size > MAX_ENTRIES || this.bytes > MAX_BYTES)
      this.forget(this.entries.keys().next().value!);
  }

  private forget(key: string): void {
    this.bytes -= this.entries.get(key)?.bytes ?? 0;
    this.entries.delete(key);
  }
}

function whyUnfollowed({
  queryCount,
  ignored,
  problems,
  readsEverything,
}: Analysis): string | undefined {
  if (queryCount === 0) return 'makes no query that can be seen.';
  if (queryCount === Infinity) return 'makes too many queries to follow.';
  if (ignored)
    return `${readsEverything ? 'may read' : 'reads'} ${describe(ignored)}, whose changes are ignored or not watched.`;
  return [...problems][0];
}
