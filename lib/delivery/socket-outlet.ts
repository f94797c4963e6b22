import type { Duplex } from 'node:stream';
import type { Batch } from './batch.js';
import type { Connections } from './connections.js';
import { destroySoon, type EndReason, type Outlet, whenDrained } from './outlet.js';

/** Writes ready bytes to a socket: one write for all that is pending. */
export class SocketOutlet implements Outlet<Buffer> {
  private pending: Batch | undefined = undefined;

  constructor(
    protected readonly socket: Duplex,
    protected readonly connections: Connections,
  ) {}

  send(frame: Buffer): void {
    this.connections.flusher.burst = undefined;
    this.sendRun([frame]);
  }

  sendRun(run: readonly Buffer[]): void {
    const { flusher } = this.connections;
    if (!this.pending) flusher.schedule(this);
    this.pending = (this.pending ?? flusher.empty).plus(run);
  }

  flush(): void {
    const { pending, socket } = this;
    this.pending = undefined;
    this.connections.flusher.burst = undefined;
    if (!pending || !socket.writable || !this.keepsUp()) return;
    const buffers = pending.join();
    if (buffers.length === 1) return void socket.write(buffers[0]!);
    socket.cork();
    for (const buffer of buffers) socket.write(buffer);
    socket.uncork();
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
