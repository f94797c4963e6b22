import { Logger } from '@nestjs/common';
import type { Subscription } from 'rxjs';
import { Denial, type Grant } from '../access/access-policy.js';
import { describe } from '../streams/values.js';
import type { Verdicts } from './admission.js';
import { Connection } from './connection.js';
import type { Connections } from './connections.js';
import { Feed, type FeedServices, type Position } from './feed.js';
import type { Outlet } from './outlet.js';
import type { Greeting, PageFormat } from './page-format.js';
import { type Relays, withAttendance } from './relays.js';

/** What all pages' connections work with. One record, since there are many connections. */
export interface PageServices extends FeedServices {
  readonly relays: Relays;
  readonly heartbeat: number;
}

/** For each stream that a page asks for, its place in it. Without one, it starts now. */
export type Cursors = readonly (string | undefined)[];

interface Held {
  readonly grant: Grant;
  readonly relay?: Subscription;
}

const logger = new Logger('TurboSubscription');

/** A page's connection: what it was allowed, its handlers' own values, and its feed from the log. */
export class PageConnection<Frame> extends Connection<Frame> {
  private readonly feed: Feed<Frame>;
  private held: Held[] = [];

  constructor(
    connections: Connections,
    outlet: Outlet<Frame>,
    private readonly format: PageFormat<Frame>,
    private readonly services: PageServices,
  ) {
    super(connections, outlet);
    this.feed = new Feed(outlet, format, services);
  }

  grantOf(name: string | undefined): Grant | undefined {
    return this.held.find(({ grant }) => grant.name === name)?.grant;
  }

  /** Makes these the page's streams, each from its cursor. */
  listen(verdicts: Verdicts, cursors: Cursors, greeting?: Greeting): void {
    if (this.closed) return;
    const earlier = this.held;
    this.held = earlier.filter(({ grant }) => verdicts.includes(grant));
    for (const each of earlier)
      if (!this.held.includes(each)) this.services.relays.stop(each.relay);
    this.feed.replace(this.admit(verdicts, cursors, greeting));
  }

  /** Takes the same list again, with more of its verdicts known. */
  listenToMore(verdicts: Verdicts, cursors: Cursors, greeting?: Greeting): void {
    if (!this.closed) this.feed.add(this.admit(verdicts, cursors, greeting));
  }

  override beat(): void {
    // During a replay a ping would wait behind data.
    if (this.feed.isLive) super.beat();
    this.feed.beat();
  }

  override lose(): void {
    this.feed.lose();
  }

  protected stopListening(): void {
    this.feed.stop();
    for (const { relay } of this.held) this.services.relays.stop(relay);
  }

  private admit(verdicts: Verdicts, cursors: Cursors, greeting?: Greeting): Position[] {
    const welcome = this.format.welcome?.(verdicts, this.services.heartbeat, greeting);
    if (welcome !== undefined) this.outlet.send(welcome);
    const positions: Position[] = [];
    for (const [index, grant] of verdicts.entries()) {
      if (!grant || grant instanceof Denial) continue;
      if (!this.grantOf(grant.name)) this.held.push({ grant, relay: this.hold(grant) });
      positions.push({ name: grant.name, cursor: cursors[index] });
    }
    this.setWelcome(verdicts.some((verdict) => !(verdict instanceof Denial)));
    return positions;
  }

  private hold(grant: Grant): Subscription | undefined {
    return withAttendance(grant, this.relay(grant));
  }

  private relay({ name, values }: Grant): Subscription | undefined {
    if (!values) return undefined;
    let warned = false;
    return this.services.relays.start(
      name,
      values,
      ({ html }) => {
        const frame = html === undefined ? html : this.format.own(html, name);
        if (frame !== undefined) return this.outlet.send(frame);
        if (!warned) {
          logger.warn(`A page only takes streams, so it skips other values for ${describe(name)}.`);
        }
        warned = true;
      },
      // The page reconnects, and the handler runs again. Not before this relay is on the list.
      () => queueMicrotask(() => this.close('failed')),
    );
  }
}
