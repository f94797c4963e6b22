import { Logger } from '@nestjs/common';

import cluster from 'node:cluster';

/** For a broker that no other process shares. PM2 numbers its instances, and says how many it runs. */
export function warnIfOneOfSeveral(): void {
  const { NODE_APP_INSTANCE, instances } = process.env;
  const isPm2 = NODE_APP_INSTANCE !== undefined;
  const hasSiblings = cluster.isWorker
    ? !isPm2 || instances !== '1'
    : Number(NODE_APP_INSTANCE) > 0;
  if (!hasSiblings) return;
  new Logger('TurboModule').warn(
    'This is one of several cluster or PM2 workers, but its broker is in memory, so a broadcast ' +
      'reaches only the pages on this worker. Set the option broker: new RedisBroker({ url }).',
  );
}
