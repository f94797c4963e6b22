import { availableParallelism, cpus } from 'node:os';
import { alternating, connects, refresh, rooms, storm } from './day.js';
import { pipes, presence } from './features.js';
import { bursts, crowd, single, streams } from './fanout.js';
import { ROUNDS, stopWorkers } from './harness.js';
import { answers, bystander, page, routes } from './http.js';
import { instant } from './instant.js';
import { busyTable, sharedQuery, smallRefreshes } from './live-cheap.js';
import { liveScale } from './live-scale.js';
import { liveAnswers, liveDelay, liveImport } from './live.js';
import { liveStatements, liveWrites } from './live-writes.js';
import { merge } from './merge.js';
import { redis } from './redis.js';
import { soak } from './soak.js';

const ALL = {
  single,
  bursts,
  crowd,
  streams,
  connects,
  rooms,
  alternating,
  storm,
  refresh,
  page,
  answers,
  bystander,
  routes,
  pipes,
  presence,
  merge,
  instant,
  redis,
  liveDelay,
  liveWrites,
  liveStatements,
  liveAnswers,
  liveImport,
  liveScale,
  smallRefreshes,
  sharedQuery,
  busyTable,
  soak,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ALL);
const unknown = names.find((name) => !ALL[name]);
if (unknown)
  throw new Error(`There is no benchmark "${unknown}". Use: ${Object.keys(ALL).join(', ')}.`);

console.log(
  `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}, ${ROUNDS} rounds`,
);
for (const name of names) {
  await ALL[name]();
  await stopWorkers();
}
