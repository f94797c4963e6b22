import { Logger } from '@nestjs/common';
import { Subscription } from 'rxjs';
import { Denial, type Grant, type Verdict } from '../access/access-policy.js';
import { debug } from '../config/debug.js';
import type { BroadcastLog, HtmlEntry } from '../log/broadcast-log.js';
import { NO_CURSOR } from '../log/cursor.js';
import { describe } from '../streams/values.js';
import { Connection } from './connection.js';
import type { Connections } from './connections.js';
import type { Audience, Fanout } from './fanout.js';
import type { Outlet } from './outlet.js';
import type { PageFormat } from './page-format.js';
import type { Relays } from './relays.js';

/** For each stream, the cursors that the page holds for it. With none, it starts now. */
type Positions = Map<string, readonly string[]>;

/** What all pages' connections work with. One record, since there are many connections. */
export interface PageServices {
  readonly log: BroadcastLog;
  readonly fanout: Fanout;
  readonly relays: Relays;
  readonly counts: { replays: number; gaps: number };
  readonly heartbeat: number;
}

const REPLAY_CHUNK = 64 * 1024;
const logger = new Logger('TurboSubscription');

/** A page's connection: it gets every entry after its cursors, in order, or is told of the gap. */
export class PageConnection<Frame> extends Connection<Frame> {
  /** Set once the replay is over. */
  private audiences: Audience[] | undefined = undefined;
  private readonly teardown = new Subscription();

  constructor(
    connections: Connections,
    outlet: Outlet<Frame>,
    private readonly format: PageFormat<Frame>,
    private readonly services: PageServices,
  ) {
    super(connections, outlet);
  }

  /** `cursors[i]` is the page's place in the stream that `verdicts[i]` is about. */
  start(verdicts: readonly Verdict[], cursors: readonly (string | undefined)[]): void {
    if (this.closed) return;
    const { log, heartbeat } = this.services;
    this.send(this.format.welcome?.(verdicts, heartbeat));

    const positions: Positions = new Map();
    for (const [index, verdict] of verdicts.entries()) {
      if (verdict instanceof Denial) continue;
      const held = positions.get(verdict.name);
      if (!held) this.relayStreams(verdict);
      const cursor = cursors[index] || (log.ready ? undefined : NO_CURSOR);
      positions.set(verdict.name, [...(held ?? []), ...(cursor ? [cursor] : [])]);
    }
    const resume = (): void => void this.resume(positions);
    if (log.ready && !cursors.some((cursor) => cursor && log.mayLagBehind(cursor))) resume();
    else this.teardown.add(log.whenCaughtUp(resume));
  }

  override beat(): void {
    // During a replay the log's cursor is ahead of the page, and a ping would wait behind data.
    if (!this.audiences) return this.send(this.format.heartbeat());
    super.beat();
    this.send(this.format.heartbeat(this.services.log.cursor));
  }

  override lose(): void {
    if (this.audiences) this.reportGap();
  }

  protected stopListening(): void {
    for (const audience of this.audiences ?? []) this.services.fanout.leave(audience, this.outlet);
    this.services.relays.stop(this.teardown);
  }

  /** Replays at the client's pace, and goes live in the same turn as it finds nothing left. */
  private async resume(positions: Positions): Promise<void> {
    const { log, counts, fanout } = this.services;
    let missed = this.missed(positions);
    if (missed?.length) counts.replays++;
    while (missed?.length) {
      debug.client('replaying %d messages', missed.length);
      for (const name of positions.keys()) positions.set(name, [log.cursor]);
      let size = 0;
      for (const entry of missed) {
        this.send(this.format.entry(entry));
        if ((size += entry.html.length) < REPLAY_CHUNK) continue;
        size = 0;
        await this.outlet.drained();
        if (this.closed) return;
      }
      missed = this.missed(positions);
    }
    if (this.closed) return;
    this.audiences = [...positions.keys()].map((name) =>
      fanout.join(name, this.format, this.outlet),
    );
    if (missed) this.send(this.format.heartbeat(log.cursor));
    else this.reportGap();
  }

  private missed(positions: Positions): HtmlEntry[] | undefined {
    const lists = [...positions].map(([name, cursors]) => this.services.log.since(name, cursors));
    if (!lists.every((list) => list !== undefined)) return undefined;
    return lists.flat().toSorted((a, b) => a.sequence - b.sequence);
  }

  private reportGap(): void {
    debug.client('told a page to refresh');
    this.services.counts.gaps++;
    this.send(this.format.gap(this.services.log.cursor));
  }

  private relayStreams({ name, values }: Grant): void {
    if (!values) return;
    let warned = false;
    const relay = this.services.relays.start(
      name,
      values,
      ({ html }) => {
        if (html !== undefined) return this.send(this.format.own(html));
        if (!warned) {
          logger.warn(`A page only takes streams, so it skips other values for ${describe(name)}.`);
        }
        warned = true;
      },
      () => this.close('failed'), // The page reconnects, and the handler runs again.
    );
    this.teardown.add(relay);
  }

  private send(frame: Frame | undefined): void {
    if (frame !== undefined) this.outlet.send(frame);
  }
}
