import { Injectable } from '@nestjs/common';
import { TurboSettings } from '../config/settings.js';
import { Connections } from '../delivery/connections.js';
import { Fanout } from '../delivery/fanout.js';
import type { Outlet } from '../delivery/outlet.js';
import { Relays } from '../delivery/relays.js';
import type { Visitor } from '../express/visitor.js';
import { JsonConnection, type JsonServices } from './json-connection.js';

/** Makes the connections of clients that speak in envelopes. */
@Injectable()
export class JsonConnections {
  private readonly services: JsonServices;

  constructor(
    private readonly connections: Connections,
    settings: TurboSettings,
    fanout: Fanout,
    relays: Relays,
  ) {
    this.services = { settings, fanout, relays };
  }

  open(outlet: Outlet<Buffer>, visitor: Visitor): JsonConnection {
    return new JsonConnection(this.connections, outlet, visitor, this.services);
  }
}
