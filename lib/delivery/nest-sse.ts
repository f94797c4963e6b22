import type { MessageEvent } from '@nestjs/common';
import type { Request } from 'express';
import { Observable, type Subscriber } from 'rxjs';
import type { Connections } from './connections.js';
import { destroySoon, type EndReason, type Outlet, whenDrained } from './outlet.js';
import { PageConnection } from './page-connection.js';
import { htmlFormat } from './page-format.js';
import { cursorOf } from './page-query.js';

interface SseEvent {
  readonly id?: string;
  readonly data?: string;
}

// Nest numbers an event that has no id, which would overwrite the cursor. So each has one.
const FORMAT = htmlFormat<SseEvent>(
  'nest-sse',
  (data, id) => ({ id, data }),
  (id) => (id ? { id } : undefined),
);

/** Hands events to Nest, which queues them where they cannot be seen, on Nest 11 without limit. */
class ObserverOutlet implements Outlet<SseEvent> {
  /** What was emitted since the socket last had room. */
  private backlog = 0;

  constructor(
    private readonly subscriber: Subscriber<MessageEvent>,
    private readonly request: Request,
    private readonly connections: Connections,
  ) {}

  send(event: SseEvent): void {
    const { socket } = this.request;
    this.backlog = socket.writableNeedDrain ? this.backlog + (event.data?.length ?? 0) : 0;
    if (this.backlog > this.connections.limits.bufferedBytes) this.connections.drop(socket);
    else this.subscriber.next({ ...event } as MessageEvent); // A copy: Nest 11 changes it.
  }

  async drained(): Promise<void> {
    const { socket } = this.request;
    await new Promise(setImmediate);
    while (socket.writableNeedDrain && !socket.destroyed) {
      await whenDrained(socket, () => this.connections.drop(socket));
      await new Promise(setImmediate);
    }
  }

  end(reason: EndReason): void {
    if (reason === 'left') return;
    // Nest ends the response, but keep-alive would hold the socket, and `app.close()` with it.
    const { socket, res } = this.request;
    res?.once('finish', () => socket.end());
    this.subscriber.complete();
    destroySoon(socket);
  }
}

/** A page connection in the shape that a Nest `@Sse` handler returns. */
export function nestSse(
  connections: Connections,
  name: string,
  request: Request,
  user: string | undefined,
): Observable<MessageEvent> {
  return new Observable((subscriber) => {
    const outlet = new ObserverOutlet(subscriber, request, connections);
    const connection = new PageConnection(connections, outlet, FORMAT);
    connection.identify(user);
    if (connections.closing) connection.close('shutdown');
    else if (request.socket.destroyed) connection.close('failed');
    connection.start([{ name }], [cursorOf(request)]);
    return () => connection.close('left');
  });
}
