import { AsyncResource } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import { Inject, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { isRefresh } from '../express/turbo-request.js';
import { type LiveOptions, OPTIONS } from './live-options.js';

/** Fewer than the ten connections that the drivers' pools have by default. */
const MAX_REFRESHES = 6;
/** While the event loop is this busy, more at once would only make people wait. */
const [BUSY, WHILE_BUSY] = [0.85, 2];
const SAMPLE_TIME = 100;
/** A refresh that takes longer no longer counts, so that one that hangs holds up no other. */
const LONGEST_TURN = 1000;

/**
 * Has refreshes give way to people: only a few run at once, and every other request passes them. A page
 * fetches once at a time, so pages slow down to what the instance can do. A refresh reads its data when
 * its turn has come, so waiting makes it no older.
 */
@Injectable()
export class RefreshQueue {
  private readonly waiting = new Set<() => void>();
  private running = 0;
  private isScheduled = false;
  private sample = { at: 0, usage: performance.eventLoopUtilization(), isBusy: false };

  constructor(@Inject(OPTIONS) private readonly options: LiveOptions) {}

  get waitingCount(): number {
    return this.waiting.size;
  }

  admit(request: Request, next: () => void): void {
    if (!request.headers['turbo-refresh'] || !isRefresh(request)) return next();
    let timer: NodeJS.Timeout | undefined;
    const leave = (): void => {
      this.waiting.delete(begin);
      if (!timer) return;
      clearTimeout(timer);
      timer = undefined;
      this.running--;
      this.schedule();
    };
    const context = new AsyncResource('TurboRefresh');
    const begin = (): void => {
      this.running++;
      timer = setTimeout(leave, LONGEST_TURN).unref();
      context.runInAsyncScope(next);
    };
    request.res!.once('close', leave);
    if (this.waiting.size === 0 && this.running < this.limit()) begin();
    else this.waiting.add(begin);
  }

  /** One in each turn of the event loop, so that whatever else has come is served in between. */
  private schedule(): void {
    if (this.isScheduled || this.waiting.size === 0) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      const [begin] = this.waiting;
      if (!begin || this.running >= this.limit()) return;
      this.waiting.delete(begin);
      this.schedule();
      begin();
    });
  }

  private limit(): number {
    const now = performance.now();
    if (now - this.sample.at > SAMPLE_TIME) {
      const { utilization } = performance.eventLoopUtilization(this.sample.usage);
      this.sample = {
        at: now,
        usage: performance.eventLoopUtilization(),
        isBusy: utilization > BUSY,
      };
    }
    const most = this.options.maxRefreshes ?? MAX_REFRESHES;
    return this.sample.isBusy ? Math.min(most, WHILE_BUSY) : most;
  }
}
