import { Logger } from '@nestjs/common';
import { concatMap, type Observable, Subscription } from 'rxjs';
import { actionsOf, isStreams } from '../streams/streams.js';
import { describe, isRecord } from '../streams/values.js';
import type { Connections, Member } from './connections.js';
import type { EndReason, Outlet } from './outlet.js';

/** One value of a handler's Observable. `html` is set when the value is streams. */
export interface OwnValue {
  readonly value: unknown;
  readonly html?: string;
}

const logger = new Logger('TurboSubscription');

/** What every client has, whatever it listens to and however it is reached. */
export abstract class Connection<Frame> implements Member {
  /** Usually one, but a socket outlives a change of its session's user. */
  users: readonly string[] = [];
  protected readonly teardown = new Subscription();

  constructor(
    protected readonly connections: Connections,
    protected readonly outlet: Outlet<Frame>,
  ) {
    connections.add(this);
  }

  get closed(): boolean {
    return this.teardown.closed;
  }

  identify(user: string | undefined): void {
    if (user !== undefined && !this.users.includes(user)) this.users = [...this.users, user];
  }

  beat(): void {
    this.outlet.probe?.();
  }

  lose(): void {}

  close(reason: EndReason): void {
    if (this.closed) return;
    this.connections.delete(this, reason);
    try {
      this.teardown.unsubscribe();
    } catch (error) {
      logger.error("A handler's Observable failed to unsubscribe", (error as Error).stack);
    }
    this.outlet.end(reason);
  }

  /** Passes a handler's values to `deliver`, in order, until the client leaves. */
  protected relay(
    name: string,
    values: Observable<unknown>,
    deliver: (value: OwnValue) => void,
    onError: () => void,
  ): Subscription {
    const subscription = values
      .pipe(
        concatMap(async (value) => {
          const html = await this.htmlOf(value);
          if (!subscription.closed) deliver({ value, html });
        }),
      )
      .subscribe({
        error: (error: unknown) => {
          logger.error(`The Observable for ${describe(name)} failed`, (error as Error)?.stack);
          onError();
        },
      });
    this.teardown.add(subscription);
    return subscription;
  }

  private htmlOf(value: unknown): string | Promise<string> | undefined {
    // What `broadcaster.stream()` emits.
    if (isRecord(value) && typeof value.html === 'string' && 'cursor' in value) return value.html;
    if (!isStreams(value)) return undefined;
    const { views, log } = this.connections;
    return views.render(actionsOf(value), { cursor: log.cursor });
  }
}
