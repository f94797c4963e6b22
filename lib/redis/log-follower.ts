import { Logger } from '@nestjs/common';
import type { LogReader } from '../log/broker.js';
import { parseCursor } from '../log/cursor.js';
import type { Link } from './link.js';
import { isBefore, type LogEntry, parseEntry } from './log-entry.js';
import type { Renewal } from './log-writer.js';
import type { RedisKeys } from './redis.options.js';

/** How long a read waits for entries, which is how soon a flushed log is noticed. */
const BLOCK = 1000;
/** Entries handled in one turn of the event loop. */
const COUNT = 100;

/** Reads the log in order, and tells its reader of every hole in it. */
export class LogFollower {
  private readonly logger = new Logger('RedisBroker');
  private readonly waiting = new Set<{ id: string; resolve: () => void }>();
  private lastId = '0-0';
  private cursor?: string;

  constructor(
    private readonly link: Link,
    private readonly keys: RedisKeys,
    private readonly reader: LogReader,
    private readonly renew: (renewal: Renewal) => void,
  ) {}

  async run(): Promise<void> {
    while (!this.link.closed) {
      try {
        await (this.link.ready ? this.read() : this.link.pause());
      } catch (error) {
        this.link.failed(error);
        await this.link.pause();
      }
    }
  }

  /** Resolves when the entry with this id, or a later one, has been read. */
  reach(id: string): Promise<void> {
    if (!isBefore(this.lastId, id)) return Promise.resolve();
    return new Promise((resolve) => this.waiting.add({ id, resolve }));
  }

  private async read(): Promise<void> {
    const { redis } = this.link;
    const { log } = this.keys;
    const reply = await redis.xread('COUNT', COUNT, 'BLOCK', BLOCK, 'STREAMS', log, this.lastId);
    this.link.worked();
    if (!reply) return this.checkHead();
    for (const [id, fields] of reply[0]![1]) {
      this.lastId = id;
      this.take(fields);
    }
    for (const waiter of this.waiting) {
      if (isBefore(this.lastId, waiter.id)) continue;
      this.waiting.delete(waiter);
      waiter.resolve();
    }
  }

  /** Silence is also what a log sounds like that was flushed, or rolled back, or trimmed to nothing. */
  private async checkHead(): Promise<void> {
    const { redis } = this.link;
    const { log, head } = this.keys;
    const [[epoch, sequence], exists] = await Promise.all([
      redis.hmget(head, 'epoch', 'sequence'),
      redis.exists(log),
    ]);
    if (exists && `${epoch}.${sequence}` === this.cursor) return;
    const unread = await redis.xrange(log, `(${this.lastId}`, '+', 'COUNT', 1);
    if (unread.length === 0) this.renew({ above: this.lastId });
  }

  private take(fields: readonly string[]): void {
    const entry = parseEntry(fields);
    if (!entry) return;
    if (entry.previous === this.cursor && !entry.unreadable)
      this.reader.append(entry.position, entry.message);
    else this.restartAt(entry);
    this.cursor = entry.cursor;
  }

  private restartAt({ position, previous, message, unreadable }: LogEntry): void {
    const [own, start] = [parseCursor(this.cursor ?? ''), parseCursor(previous)];
    if (own) {
      const cause = unreadable ? 'An entry cannot be read' : 'Entries were lost from the log';
      this.logger.warn(`${cause}, so this instance's pages will refresh.`);
    }
    // Redis went back to older data. To an instance that had not read further, the log looks whole.
    const rolledBack = !unreadable && own && start && start.sequence <= own.sequence;
    if (rolledBack) this.renew({ broken: true });
    if (unreadable || rolledBack || !start) return this.reader.reset(position);
    this.reader.reset(start);
    this.reader.append(position, message);
  }
}
