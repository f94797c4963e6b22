import { Logger } from '@nestjs/common';
import { Redis } from 'ioredis';
import { messageOf } from '../streams/values.js';
import type { RedisBrokerOptions } from './redis.options.js';

const RETRY_PAUSE = 100;

/** The broker queues and retries by itself, since only it knows what is safe to send again. */
const OPTIONS = {
  lazyConnect: true,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  enableAutoPipelining: false,
  stringNumbers: false,
  commandTimeout: undefined,
  /** Drops a connection that has gone silent. Longer than the reader ever blocks. */
  socketTimeout: 5000,
  disconnectTimeout: 100,
  /** This timer outlives `disconnect`. */
  maxLoadingRetryTime: 100,
  retryStrategy: (attempt: number): number => Math.min(attempt * 100, 1000),
  /** After a failover, the old primary refuses writes. */
  reconnectOnError: (error: Error): boolean => error.message.includes('READONLY'),
  replyMapping: 'legacy' as const,
};

/** One connection to Redis that keeps coming back until it is closed. */
export class Link {
  readonly redis: Redis;
  closed = false;
  /** Why it last failed, until it works again. */
  fault?: string;
  private readonly logger = new Logger('RedisBroker');
  private readonly sleepers = new Set<() => void>();

  constructor(
    private readonly role: string,
    { url, client }: RedisBrokerOptions,
  ) {
    this.redis = client ? client.duplicate(OPTIONS) : new Redis(url!, OPTIONS);
    this.redis.on('error', (error) => this.failed(error)).on('ready', () => this.wake());
    // ioredis 5 leaves the timer of `socketTimeout` running. It would hold the process, or end the
    // next connection.
    this.redis.on('close', () => {
      clearTimeout(Reflect.get(this.redis, 'socketTimeoutTimer') as NodeJS.Timeout | undefined);
      Reflect.set(this.redis, 'socketTimeoutTimer', undefined);
    });
  }

  get ready(): boolean {
    return this.redis.status === 'ready';
  }

  /** Does nothing when it is already open, or closed for good. */
  open(): void {
    if (this.redis.status === 'wait') this.redis.connect().catch(() => {}); // It emits the error too.
  }

  close(): void {
    this.closed = true;
    this.redis.disconnect();
    this.wake();
  }

  /** Waits a moment before another try, or less if the connection comes up. */
  pause(): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, RETRY_PAUSE);
      this.sleepers.add(wake);
    });
  }

  /** Logs once for each outage. */
  failed(error: unknown): void {
    const { code, name } = (error ?? {}) as { code?: string; name?: string };
    // That error's own text points at an ioredis option, which is ours and not the app's.
    const closed = name === 'MaxRetriesPerRequestError';
    const fault = closed ? 'the connection closed' : messageOf(error) || code || 'no reason given';
    if (!this.fault && !this.closed) this.logger.error(`The ${this.role} lost Redis: ${fault}`);
    this.fault = fault;
  }

  worked(): void {
    if (this.fault) this.logger.log(`The ${this.role} has Redis again.`);
    this.fault = undefined;
  }

  private wake(): void {
    for (const wake of this.sleepers) wake();
  }
}
