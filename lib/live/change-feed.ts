import {
  type BeforeApplicationShutdown,
  Injectable,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import { Subject } from 'rxjs';
import { within } from '../log/within.js';
import {
  FOLLOW_TIME,
  LiveDatabase,
  type Moment,
  type Reads,
  type Schema,
} from './live-database.js';
import { Matcher } from './matching/matcher.js';
import { Problems } from './problems.js';
import { Flow } from './reads/flow.js';
import { ReadTracker } from './reads/read-tracker.js';

const POLL_INTERVAL = 40;
/** While no live page is open or loading. */
const IDLE_INTERVAL = 4000;
const RETRY_INTERVAL = 500;
/** After a page has been asked for, the feed is not idle for this long. */
const LOADING_TIME = 1000;
/** How long start-up waits for the database before it continues without it. */
const BOOT_WAIT = 5000;
/** How long a page's request waits for an idle feed to catch up. */
const WAKE_WAIT = 100;
/** A read that takes longer may never end, so the pages are notified that they may be stale. */
const SLOW_READ = 3000;
const MAX_MOMENTS = 2000;

/** Decides when the database is asked for its changes, and passes them to `Matcher`. */
@Injectable()
export class ChangeFeed implements OnApplicationBootstrap, BeforeApplicationShutdown {
  readonly matcher = new Matcher();
  /** Emits whenever `isUp` has changed. */
  readonly states = new Subject<void>();
  isUp = false;
  changeCount = 0;
  private readonly tracker = ReadTracker.instance;
  /** The feed's own work, which is no request's. */
  private readonly flow = new Flow(0);
  private readonly moments: (Moment & { readonly time: number })[] = [];
  private running: Promise<void> = Promise.resolve();
  /** The read that begins when the running one has ended. */
  private next?: { readonly done: Promise<void>; checksSchema: boolean };
  private timer?: NodeJS.Timeout;
  private interval = POLL_INTERVAL;
  private isStopped = false;
  /** When the last read that succeeded began. */
  private readAt = performance.now();
  private askedAt = -Infinity;
  private followedAt = 0;

  constructor(
    private readonly database: LiveDatabase,
    private readonly problems: Problems,
  ) {}

  get schema(): Schema | undefined {
    return this.database.schema;
  }

  /** Whether `read` still asks the database, and it answers. */
  get isReading(): boolean {
    return this.isUp && !this.isStopped;
  }

  /** The milliseconds by which the feed is behind. An idle one is not behind until a read is due. */
  get lag(): number {
    const rest = this.interval === IDLE_INTERVAL ? IDLE_INTERVAL : 0;
    return Math.max(0, Math.round(performance.now() - this.readAt - rest));
  }

  /** Runs after the modules have initialized, since an ORM may create its tables then. */
  async onApplicationBootstrap(): Promise<void> {
    await within(BOOT_WAIT, this.read());
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    await within(1000, this.running);
    await within(1000, this.database.close());
  }

  /** Resolves when all that was committed before the call has been matched, or the read has failed. */
  read(checksSchema = false): Promise<void> {
    this.next ??= { checksSchema, done: this.tracker.run(this.flow, () => this.readNext()) };
    this.next.checksSchema ||= checksSchema;
    return this.next.done;
  }

  /**
   * A page is about to be rendered. An idle feed first catches up, or the page would refresh for
   * commits that it already shows.
   */
  wake(): Promise<void> | undefined {
    this.askedAt = performance.now();
    return this.interval === IDLE_INTERVAL ? within(WAKE_WAIT, this.read(true)) : undefined;
  }

  /** Has the changes of this data reported from now on. */
  follow(reads: Reads): void {
    this.askedAt = performance.now();
    if (this.database.follow(reads) || this.interval === IDLE_INTERVAL) void this.read();
  }

  /** Takes a time of `ReadTracker`'s clock. Gives nothing if the database had not been read by then. */
  momentAt(time: number): Moment | undefined {
    return this.moments.findLast((moment) => moment.time < time);
  }

  private readNext(): Promise<void> {
    return (this.running = this.running.then(async () => {
      const { checksSchema } = this.next!;
      this.next = undefined;
      clearTimeout(this.timer);
      if (this.isStopped) return;
      await this.readNow(checksSchema);
      const isIdle = this.matcher.size === 0 && performance.now() - this.askedAt > LOADING_TIME;
      if (this.isUp) this.interval = isIdle ? IDLE_INTERVAL : POLL_INTERVAL;
      else this.interval = RETRY_INTERVAL;
      this.timer = setTimeout(() => void this.read(), this.interval).unref();
    }));
  }

  private async readNow(checksSchema: boolean): Promise<void> {
    const startedAt = performance.now();
    const watchdog = setTimeout(() => this.setIsUp(false), SLOW_READ).unref();
    try {
      if (startedAt - this.followedAt > FOLLOW_TIME / 4) this.followOpenPages(startedAt);
      const batch = await this.database.read(checksSchema);
      this.readAt = startedAt;
      this.changeCount += batch.changes.filter((change) => !change.wasUnrecorded).length;
      this.noteMoment(batch.position);
      this.matcher.applyBatch(batch);
      this.problems.canRead();
      this.setIsUp(true);
    } catch (error) {
      if (!this.isStopped) this.problems.cannotRead(error);
      this.setIsUp(false);
    } finally {
      clearTimeout(watchdog);
    }
  }

  private followOpenPages(now: number): void {
    this.followedAt = now;
    for (const { reads } of this.matcher.watchers) this.database.follow(reads);
  }

  private noteMoment(position: number): void {
    const { version } = this.schema!;
    const last = this.moments.at(-1);
    if (last?.position === position && last.version === version) return;
    this.moments.push({ position, version, time: this.tracker.tick() });
    if (this.moments.length > MAX_MOMENTS) this.moments.splice(0, MAX_MOMENTS / 2);
  }

  private setIsUp(isUp: boolean): void {
    if (isUp === this.isUp) return;
    this.isUp = isUp;
    this.states.next();
  }
}
