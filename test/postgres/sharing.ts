import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import DataLoader from 'dataloader';
import PQueue from 'p-queue';

/** Runs some work, perhaps in the context of another request. Work with one key may be shared. */
export type Sharing = <T>(key: string, work: () => Promise<T>) => Promise<T>;

/** Ways in which ordinary code hands a result from one request's context to another's. */
export const SHARINGS: Record<string, () => Sharing> = {
  'p-queue'() {
    const queue = new PQueue({ concurrency: 2 });
    return (_key, work) => queue.add(work) as Promise<any>;
  },
  'a chain of promises'() {
    let last: Promise<unknown> = Promise.resolve();
    return (_key, work) => (last = last.then(work)) as Promise<any>;
  },
  'a DataLoader'() {
    const loader = new DataLoader(
      (works: readonly (() => Promise<any>)[]) => Promise.all(works.map((work) => work())),
      {
        cache: false,
        batchScheduleFn: (dispatch) => setTimeout(dispatch, 5),
      },
    );
    return (_key, work) => loader.load(work);
  },
  'a shared promise'() {
    const running = new Map<string, Promise<any>>();
    return (key, work) => {
      const slowly = async () => (await Promise.all([work(), sleep(20)]))[0];
      if (!running.has(key))
        running.set(
          key,
          slowly().finally(() => running.delete(key)),
        );
      return running.get(key)!;
    };
  },
  'a worker that was started at boot'() {
    const jobs: (() => Promise<void>)[] = [];
    const events = new EventEmitter().setMaxListeners(0);
    void (async () => {
      for (;;) await (jobs.shift()?.() ?? once(events, 'job'));
    })();
    return async (_key, work) => {
      const id = Symbol('job');
      jobs.push(() => work().then((result) => void setImmediate(() => events.emit(id, result))));
      events.emit('job');
      return (await once(events, id))[0];
    };
  },
};
