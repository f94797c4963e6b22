import type { Connections, Member } from './connections.js';
import type { EndReason, Outlet } from './outlet.js';

/** What every client has, whatever it listens to and however it is reached. */
export abstract class Connection<Frame> implements Member {
  /** Usually one, but a socket outlives a change of its session's user. */
  users: readonly string[] = [];
  closed = false;

  constructor(
    private readonly connections: Connections,
    protected readonly outlet: Outlet<Frame>,
  ) {
    connections.add(this);
  }

  identify(user: string | undefined): void {
    if (user !== undefined && !this.users.includes(user)) this.users = [...this.users, user];
  }

  /** Until the app has allowed it something, a connection gives way when there is no room. */
  setWelcome(isWelcome: boolean): void {
    if (!this.closed) this.connections.setWelcome(this, isWelcome);
  }

  beat(): void {
    this.outlet.probe?.();
  }

  lose(): void {}

  close(reason: EndReason): void {
    if (this.closed) return;
    this.closed = true;
    this.connections.delete(this, reason);
    this.stopListening();
    this.outlet.end(reason);
  }

  protected abstract stopListening(): void;
}
