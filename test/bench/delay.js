import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { probes } from './harness.js';

/** The most CPU time between two turns of the event loop, which leaves out a host's stalls. */
function watchCpu() {
  const watch = { last: probes.cpu(), longest: 0 };
  watch.timer = setInterval(() => {
    const used = probes.cpu();
    watch.longest = Math.max(watch.longest, used - watch.last);
    watch.last = used;
  }, 1);
  return watch;
}

/** For a server's worker: how long its event loop was blocked between two calls. */
export function delayProbes() {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  let cpuWatch;
  return {
    async watchDelay() {
      delay.reset();
      delay.enable();
      cpuWatch = watchCpu();
      await sleep(5);
    },
    async longestDelay() {
      await sleep(5);
      delay.disable();
      clearInterval(cpuWatch.timer);
      return { wall: delay.max / 1e6, cpu: cpuWatch.longest / 1000 };
    },
  };
}
