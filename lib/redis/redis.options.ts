import type { Redis } from 'ioredis';
import { check, COUNT, isBoolean, isFunction, isText } from '../config/checks.js';
import { isRecord } from '../streams/values.js';

export interface RedisBrokerOptions {
  /** `redis://` or `rediss://`. Give this or `client`. */
  url?: string;
  /** The app's own ioredis client. The broker opens two connections like it, and leaves it alone. */
  client?: Redis;
  /** Separates apps on one Redis. Default: `turbo`. */
  prefix?: string;
  /** Milliseconds after which a publish rejects. Default: 2,000. */
  publishTimeout?: number;
  /** Bytes of messages that may wait for Redis; more are rejected at once. Default: 32 MiB. */
  maxPendingBytes?: number;
  /** Roughly how many entries the log keeps. Default: 100,000. */
  maxLength?: number;
  /** Roughly how many milliseconds the log keeps an entry. Default: 10 minutes. */
  maxAge?: number;
  /** Roughly how many bytes the log keeps. Default: 16 MiB. */
  maxBytes?: number;
  /** Whether every page refreshes when a process ends without closing the app. Default: `true`. */
  refreshAfterCrash?: boolean;
  /** Milliseconds of silence after which a process counts as crashed. Default: 10,000. */
  leaseTime?: number;
}

export interface RedisKeys {
  readonly log: string;
  readonly head: string;
  /** A writer's id follows this. */
  readonly writer: string;
}

export type RedisSettings = Required<Omit<RedisBrokerOptions, 'url' | 'client' | 'prefix'>> & {
  readonly keys: RedisKeys;
};

export function redisSettings(options: RedisBrokerOptions): RedisSettings {
  check('RedisBroker', options, {
    url: ["a URL such as 'redis://localhost:6379'", isText],
    client: [
      'an ioredis client that is not a Cluster',
      (value) =>
        isRecord(value) &&
        isFunction(value.duplicate) &&
        isFunction(value.xread) &&
        !value.isCluster,
    ],
    prefix: ['a string', isText],
    publishTimeout: COUNT,
    maxPendingBytes: COUNT,
    maxLength: COUNT,
    maxAge: COUNT,
    maxBytes: COUNT,
    refreshAfterCrash: ['a boolean', isBoolean],
    leaseTime: COUNT,
  });
  if (!options.url === !options.client) {
    const given = options.url ? 'Both are set' : 'Both are undefined';
    throw new TypeError(
      `RedisBroker: give exactly one of the options "url" and "client". ${given}.`,
    );
  }
  const prefix = options.prefix ?? 'turbo';
  return {
    keys: { log: `${prefix}:log`, head: `${prefix}:head`, writer: `${prefix}:writer:` },
    publishTimeout: options.publishTimeout ?? 2000,
    maxPendingBytes: options.maxPendingBytes ?? 32 * 1024 * 1024,
    maxLength: options.maxLength ?? 100_000,
    maxAge: options.maxAge ?? 600_000,
    maxBytes: options.maxBytes ?? 16 * 1024 * 1024,
    refreshAfterCrash: options.refreshAfterCrash ?? true,
    leaseTime: options.leaseTime ?? 10_000,
  };
}
