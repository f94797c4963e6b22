import type { ChildProcess } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect } from 'vitest';
import { folderWith } from './files.js';
import { freePort, start, stop } from './processes.js';
import { pathOf } from './programs.js';

async function call(port: number, command: string, ...values: (string | number)[]): Promise<any> {
  const client = new Redis(port, '127.0.0.1', { retryStrategy: null, maxRetriesPerRequest: 0 });
  try {
    return await client.on('error', () => {}).call(command, ...values);
  } finally {
    client.disconnect();
  }
}

/** A redis-server of the test's own. It writes its data to disk only when told to. */
export async function startRedis(...flags: string[]) {
  const [port, folder] = [await freePort(), folderWith()];
  const url = `redis://127.0.0.1:${port}`;
  let child: ChildProcess;
  const redis = {
    url,
    port,
    async start() {
      const values = [
        '--port',
        `${port}`,
        '--bind',
        '127.0.0.1',
        '--save',
        '',
        '--dir',
        folder,
        ...flags,
      ];
      ({ child } = await start(pathOf('redis-server')!, values, /Ready to accept/));
    },
    call: call.bind(undefined, port),
    /** `keep` saves all, `lose` drops all, and `crash` leaves the last snapshot. */
    async stop(data: 'keep' | 'lose' | 'crash') {
      // The server hangs up instead of answering.
      if (data === 'keep') await redis.call('SHUTDOWN', 'SAVE').catch(() => {});
      await stop(child);
      if (data === 'lose') rmSync(join(folder, 'dump.rdb'), { force: true });
    },
    signal: (signal: NodeJS.Signals) => child.kill(signal),
  };
  await redis.start();
  return redis;
}

/** A primary, a replica and a Sentinel. `options` are those of an ioredis client. */
export async function startSentinel() {
  const quick = ['--repl-diskless-sync-delay', '0'];
  const primary = await startRedis(...quick);
  const replica = await startRedis(...quick, '--replicaof', '127.0.0.1', `${primary.port}`);
  await expect.poll(() => replica.call('INFO', 'replication')).toMatch(/master_link_status:up/);
  const port = await freePort();
  const folder = folderWith({
    'sentinel.conf': `port ${port}\nbind 127.0.0.1\nsentinel monitor main 127.0.0.1 ${primary.port} 1
      sentinel down-after-milliseconds main 2000\nsentinel failover-timeout main 3000\n`,
  });
  const values = ['sentinel.conf', '--sentinel'];
  await start(pathOf('redis-server')!, values, /\+slave/, { cwd: folder });
  // After a stall of 2 s, it would distrust its clock and do nothing for 30 s. Redis 6 lacks the setting.
  await call(port, 'SENTINEL', 'DEBUG', 'tilt-trigger', 60_000).catch(() => {});
  return { primary, replica, options: { sentinels: [{ host: '127.0.0.1', port }], name: 'main' } };
}
