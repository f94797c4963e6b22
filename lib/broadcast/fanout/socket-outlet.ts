import type { Duplex } from 'node:stream';
import type { Batch } from './batch.js';
import type { Connections } from './connections.js';
import { destroySoon, type EndReason, type Outlet, whenDrained } from './outlet.js';

/** Above this, copying frames together costs more than it saves. */
const MAX_JOINED_BYTES = 256 * 1024;

/** Writes ready bytes to a socket: one write for all that is pending. */
export class SocketOutlet implements Outlet<Buffer> {
  private pending: Batch | undefined = undefined;

  constructor(
    protected readonly socket: Duplex,
    protected readonly connections: Connections,
  ) {}

  send(frame: Buffer): void {
    if (this.pending) {
      this.pending = this.pending.plus(frame);
    } else {
      const { flusher } = this.connections;
      this.pending = flusher.empty.plus(frame);
      flusher.schedule(this);
    }
  }

  flush(): void {
    const { pending, socket } = this;
    this.pending = undefined;
    if (!pending || !socket.writable || !this.keepsUp()) return;
    if (pending.bytes <= MAX_JOINED_BYTES) {
      socket.write(pending.join());
    } else {
      socket.cork();
      for (const frame of pending.frames()) socket.write(frame);
      socket.uncork();
    }
  }

  async drained(): Promise<void> {
    this.flush();
    await whenDrained(this.socket, () => this.connections.drop(this.socket));
    await new Promise(setImmediate);
  }

  end(reason: EndReason): void {
    this.flush();
    if (this.socket.writable) this.hangUp(reason);
    destroySoon(this.socket);
  }

  /** Drops a client that does not. Only earlier writes count: one large burst is not its fault. */
  protected keepsUp(): boolean {
    if (this.socket.writableLength <= this.connections.limits.bufferedBytes) return true;
    this.connections.drop(this.socket);
    return false;
  }

  protected hangUp(_reason: EndReason): void {
    this.socket.end();
  }
}
