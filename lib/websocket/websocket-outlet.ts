import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import type { Flusher } from '../delivery/flusher.js';
import type { EndReason } from '../delivery/outlet.js';
import type { SlowClients } from '../delivery/slow-clients.js';
import { SocketOutlet } from '../delivery/socket-outlet.js';

const CLOSE_CODES: Record<EndReason, number> = {
  left: 1000,
  shutdown: 1001,
  disconnected: 1008,
  failed: 1011,
  displaced: 1013,
};
const MAX_MISSED_PINGS = 3;

/**
 * Writes frames straight to the socket under a `ws` client. That is safe while compression is off,
 * because `ws` then writes each of its own frames whole and at once.
 */
export class WebSocketOutlet extends SocketOutlet {
  private missedPings = 0;
  private bytesRead = 0;

  constructor(
    private readonly client: WebSocket,
    socket: Duplex,
    flusher: Flusher,
    slowClients: SlowClients,
  ) {
    super(socket, flusher, slowClients);
    // `ws` writes its pongs by itself, whether or not the client reads them.
    client.on('ping', () => this.keepsUp());
    socket.removeAllListeners('end').on('end', hangUpToo);
  }

  /** Any byte from the client is a sign of life, so no listener for pongs is needed. */
  probe(): void {
    const { bytesRead } = this.socket as Duplex & { bytesRead: number };
    if (bytesRead !== this.bytesRead) this.missedPings = 0;
    this.bytesRead = bytesRead;
    if (this.missedPings++ >= MAX_MISSED_PINGS) this.slowClients.drop(this.socket);
    else this.client.ping();
  }

  protected override hangUp(reason: EndReason): void {
    this.client.close(CLOSE_CODES[reason], reason);
  }
}

/**
 * In place of the listener of `ws`, whose half-close costs a system call and an error that nobody
 * reads: a tenth of a short connection. It does the same clean-up when the socket closes.
 */
function hangUpToo(this: Duplex): void {
  if (this.writableLength > 0) this.end();
  else this.destroy();
}
