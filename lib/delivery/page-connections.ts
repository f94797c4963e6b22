import { Injectable } from '@nestjs/common';
import { TurboSettings } from '../config/settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import { Connections } from './connections.js';
import { CurrentStates } from './current-states.js';
import { Fanout } from './fanout.js';
import type { Outlet } from './outlet.js';
import { PageConnection, type PageServices } from './page-connection.js';
import type { PageFormat } from './page-format.js';
import { Relays } from './relays.js';

/** Makes the connections of pages, for any transport. */
@Injectable()
export class PageConnections {
  readonly counts = { replays: 0, gaps: 0 };
  private readonly services: PageServices;

  constructor(
    private readonly connections: Connections,
    { heartbeat }: TurboSettings,
    log: BroadcastLog,
    fanout: Fanout,
    relays: Relays,
    states: CurrentStates,
  ) {
    this.services = { log, fanout, relays, states, connections, heartbeat, counts: this.counts };
  }

  open<Frame>(outlet: Outlet<Frame>, format: PageFormat<Frame>): PageConnection<Frame> {
    return new PageConnection(this.connections, outlet, format, this.services);
  }
}
