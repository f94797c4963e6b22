import type { Duplex } from 'node:stream';
import type { Entry } from '../log/broadcast-log.js';

export type EndReason = 'left' | 'shutdown' | 'disconnected' | 'failed';

/** Where a connection's frames go. */
export interface Outlet<Frame> {
  send(frame: Frame): void;
  /** Takes a list that grows for as long as the flusher's `burst` lasts. */
  sendRun?(run: readonly Frame[]): void;
  /** Resolves when the client has taken what was sent, or is gone. */
  drained(): Promise<void>;
  /** Called at each heartbeat, for a transport that can ask its client for a sign of life. */
  probe?(): void;
  end(reason: EndReason): void;
}

/** Turns entries into frames. Listeners whose formats have the same key share each frame. */
export interface Format<Frame> {
  readonly key: string;
  entry(entry: Entry): Frame | undefined;
}

/** How long a client has to take a part of a replay. */
const STALL_TIMEOUT = 30_000;
/** How long a client has to take the last frames and hang up. */
const LINGER = 500;

export function whenDrained(socket: Duplex, onStall: () => void): Promise<void> {
  if (!socket.writableNeedDrain || socket.destroyed) return Promise.resolve();
  return new Promise((resolve) => {
    const timer = setTimeout(onStall, STALL_TIMEOUT);
    const done = (): void => {
      clearTimeout(timer);
      socket.off('drain', done).off('close', done);
      resolve();
    };
    socket.on('drain', done).on('close', done);
  });
}

/** A client that never hangs up would otherwise hold `app.close()`. */
export function destroySoon(socket: Duplex): void {
  if (!socket.destroyed) setTimeout(() => socket.destroy(), LINGER).unref();
}
