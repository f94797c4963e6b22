import type { MessageEvent } from '@nestjs/common';
import { EMPTY, type Observable } from 'rxjs';
import { BroadcastTarget } from '../broadcast/broadcast-target.js';
import { payloadJson } from '../broadcast/event-payload.js';
import { Holds } from '../broadcast/holds.js';
import { checkPipe, Pipe } from '../broadcast/pipe.js';
import { markWithRequest } from '../broadcast/request-id.js';
import type { TurboStats } from '../broadcast/statistics.js';
import type { StreamMessage, TurboBroadcaster } from '../broadcast/turbo-broadcaster.js';
import { NUMERIC_DEFAULTS } from '../config/checks.js';
import { renderActions, type RenderView } from '../streams/stream-action.js';
import { type NamePart, splitOptions, streamName } from '../streams/stream-name.js';
import type { Locals, View } from '../streams/view.js';
import { captured, type CapturedBroadcast } from './capture-broadcasts.js';

export interface RecordedBroadcast extends CapturedBroadcast {
  /**
   * The views that the broadcast names. They are not rendered, so their output is missing from
   * `html`.
   */
  views: { view: View; locals: Locals | undefined }[];
}

const NAME_LENGTH = NUMERIC_DEFAULTS.limits.nameLength;

/**
 * A broadcaster for unit tests. It needs no app, checks its arguments as the real one does, and records.
 *
 * @example
 * const broadcaster = new RecordingBroadcaster();
 * Test.createTestingModule({ providers: [Tasks, { provide: TurboBroadcaster, useValue: broadcaster }] });
 * assertStream(broadcaster.broadcasts, { action: 'append', target: 'tasks' });
 */
export class RecordingBroadcaster implements Omit<TurboBroadcaster, 'beforeApplicationShutdown'> {
  readonly broadcasts: RecordedBroadcast[] = [];
  /** The ids of the users that were disconnected. */
  readonly disconnected: string[] = [];
  private readonly holds = new Holds();

  to(...parts: NamePart[]): BroadcastTarget {
    const name = streamName(parts, NAME_LENGTH);
    const target: BroadcastTarget = new BroadcastTarget(
      async (outgoing, exceptRequest) => {
        const views: RecordedBroadcast['views'] = [];
        const render: RenderView = (view, locals) => {
          views.push({ view, locals });
          return '';
        };
        const given = outgoing();
        const html = markWithRequest(
          typeof given === 'function' ? given(render) : renderActions(given, render),
          exceptRequest,
        );
        return this.record({ ...captured({ kind: 'html', name, html }), views });
      },
      async (id, source, options = {}) => {
        checkPipe(id, options);
        const pipe = new Pipe(options, NUMERIC_DEFAULTS.limits, async () => {});
        const text = await pipe.run(source);
        await target.update(id, { html: pipe.html ?? '' });
        return text;
      },
    );
    return target;
  }

  async broadcast(
    eventName: string,
    payload?: unknown,
    subscriptionId?: string | number,
  ): Promise<void> {
    const name = streamName([eventName], NAME_LENGTH);
    const json = payloadJson(name, payload);
    return this.record({
      ...captured({ kind: 'event', name, json, id: subscriptionId?.toString() }),
      views: [],
    });
  }

  disconnect(userId: string | number): Promise<void> {
    return this.holds.submit(async () => void this.disconnected.push(String(userId)));
  }

  hold<Result>(work: (discard: () => void) => Result): Promise<Awaited<Result>> {
    return this.holds.hold(work);
  }

  suppress<Result>(work: () => Result): Promise<Awaited<Result>> {
    return this.holds.suppress(work);
  }

  /** Returns the unsigned stream name, which a real app does not accept as a token. */
  sign(...parts: NamePart[]): string {
    return streamName(splitOptions(parts)[0], NAME_LENGTH);
  }

  async presence<Member>(): Promise<Member[]> {
    return [];
  }

  stream(): Observable<StreamMessage> {
    return EMPTY;
  }

  sse(): Observable<MessageEvent> {
    return EMPTY;
  }

  stats(): TurboStats {
    const counts = {
      connections: 0,
      subscriptions: 0,
      streams: 0,
      historyBytes: 0,
      replays: 0,
      gaps: 0,
      droppedClients: 0,
      bytesSaved: 0,
    };
    return { broker: 'up', ...counts };
  }

  private async record(broadcast: RecordedBroadcast): Promise<void> {
    if (!this.holds.isSuppressed)
      await this.holds.submit(async () => void this.broadcasts.push(broadcast));
  }
}
