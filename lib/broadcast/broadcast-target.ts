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
import type { PipeOptions } from './pipe.js';
import { requestIdOf } from './request-id.js';
import type { TextSource } from './text-source.js';

type Deliver = (outgoing: () => Outgoing, exceptRequest?: string) => Promise<void>;

type RunPipe = (target: string, source: TextSource, options?: PipeOptions) => Promise<string>;

/** A stream to broadcast to. Each action resolves when the broker has it, and rejects if not. */
export class BroadcastTarget extends StreamActions<Promise<void>> {
  /** @internal */
  constructor(
    private readonly deliver: Deliver,
    private readonly runPipe: RunPipe,
    private readonly exceptRequest?: string,
  ) {
    super();
  }

  /** The same stream, except that the page which sent this request skips the broadcast. */
  except(request: { headers: IncomingHttpHeaders }): BroadcastTarget {
    return new BroadcastTarget(this.deliver, this.runPipe, requestIdOf(request));
  }

  /** Sends several actions as one message, or a whole view that writes streams. */
  send<Needs>(streams: Streams | ViewContent<Needs>): Promise<void> {
    return this.deliver(() => outgoingOf(streams), this.exceptRequest);
  }

  /**
   * Has an element's content grow with a source's text in every page, and resolves with the whole text.
   *
   * @example
   * const text = await broadcaster.to('chat', 7).pipe('answer_9', tokens);
   */
  pipe(target: string, source: TextSource, options?: PipeOptions): Promise<string> {
    return this.runPipe(target, source, options);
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
