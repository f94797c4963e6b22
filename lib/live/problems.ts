import { Injectable, Logger } from '@nestjs/common';
import { dropOldest } from '../log/drop-oldest.js';
import { messageOf } from '../streams/values.js';

/** Logs the problems that keep pages from updating, each one only once. */
@Injectable()
export class Problems {
  readonly logger = new Logger('TurboLive');
  private readonly told = new Set<string>();
  private outage?: string;

  warnOnce(message: string): void {
    if (!this.told.has(message)) this.logger.warn(message);
    dropOldest(this.told.add(message), 1000);
  }

  cannotRead(error: unknown): void {
    const reason = messageOf(error);
    if (reason !== this.outage)
      this.logger.error(`Live pages are stale until the database's changes can be read: ${reason}`);
    this.outage = reason;
  }

  canRead(): void {
    if (this.outage) this.logger.log("The database's changes can be read again.");
    this.outage = undefined;
  }
}
