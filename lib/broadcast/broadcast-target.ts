import type { IncomingHttpHeaders } from 'node:http';
import type { StreamAction } from '../streams/stream-action.js';
import { StreamActions } from '../streams/stream-actions.js';
import { actionsOf, type Streams } from '../streams/streams.js';
import { requestIdOf } from './request-id.js';

type Deliver = (actions: () => readonly StreamAction[], exceptRequest?: string) => Promise<void>;

/** A stream to broadcast to. Each action resolves when the broker has it, and rejects if not. */
export class BroadcastTarget extends StreamActions<Promise<void>> {
  constructor(
    private readonly deliver: Deliver,
    private readonly exceptRequest?: string,
  ) {
    super();
  }

  /** The same stream, except that the page which sent this request skips the broadcast. */
  except(request: { headers: IncomingHttpHeaders }): BroadcastTarget {
    return new BroadcastTarget(this.deliver, requestIdOf(request));
  }

  /** Sends several actions as one message. */
  send(streams: Streams): Promise<void> {
    return this.deliver(() => actionsOf(streams), this.exceptRequest);
  }

  protected add(create: () => StreamAction): Promise<void> {
    return this.deliver(() => [create()], this.exceptRequest);
  }
}
