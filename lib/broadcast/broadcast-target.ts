import type { IncomingHttpHeaders } from 'node:http';
import {
  checkContent,
  type Content,
  renderContent,
  type StreamAction,
} from '../streams/stream-action.js';
import { StreamActions } from '../streams/stream-actions.js';
import { actionsOf, type Streams } from '../streams/streams.js';
import { isRecord } from '../streams/values.js';
import type { ViewContent } from '../streams/view.js';
import type { Outgoing } from '../views/views.js';
import { requestIdOf } from './request-id.js';

type Deliver = (outgoing: () => Outgoing, exceptRequest?: string) => Promise<void>;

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

  /** Sends several actions as one message, or a whole view that writes streams. */
  send<Needs>(streams: Streams | ViewContent<Needs>): Promise<void> {
    return this.deliver(() => outgoingOf(streams), this.exceptRequest);
  }

  protected add(create: () => StreamAction): Promise<void> {
    return this.deliver(() => [create()], this.exceptRequest);
  }
}

function outgoingOf(streams: unknown): Outgoing {
  if (!isRecord(streams) || !streams.view || 'stream' in streams) return actionsOf(streams);
  checkContent(streams, 'send');
  return (render) => renderContent(streams as Content, render);
}
