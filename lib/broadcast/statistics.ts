import { Injectable } from '@nestjs/common';
import { AccessPolicy } from '../access/access-policy.js';
import type { LivePageStats } from '../access/live-pages.js';
import { Connections } from '../delivery/connections.js';
import { Fanout } from '../delivery/fanout.js';
import { PageConnections } from '../delivery/page-connections.js';
import { SlowClients } from '../delivery/slow-clients.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import type { BrokerState } from '../log/broker.js';

/** The health and counts of one instance. */
export interface TurboStats {
  broker: BrokerState;
  connections: number;
  /** Names listened to, summed over the connections. */
  subscriptions: number;
  /** Names that have a listener. */
  streams: number;
  historyBytes: number;
  /** Since the boot: connections that were sent what they had missed. */
  replays: number;
  /** Since the boot: times that a page had to refresh because history was gone. */
  gaps: number;
  /** Since the boot: clients that were dropped because they stopped reading. */
  droppedClients: number;
  /** Since the boot: what small refreshes did not have to send, before compression. */
  bytesSaved: number;
  /** With `TurboPostgresModule`. */
  live?: LivePageStats;
}

@Injectable()
export class Statistics {
  bytesSaved = 0;

  constructor(
    private readonly log: BroadcastLog,
    private readonly connections: Connections,
    private readonly fanout: Fanout,
    private readonly pages: PageConnections,
    private readonly slowClients: SlowClients,
    private readonly policy: AccessPolicy,
  ) {}

  read(): TurboStats {
    return {
      broker: this.log.state,
      connections: this.connections.size,
      subscriptions: this.fanout.subscriptions,
      streams: this.log.streams,
      historyBytes: this.log.historyBytes,
      ...this.pages.counts,
      droppedClients: this.slowClients.dropped,
      bytesSaved: this.bytesSaved,
      ...(this.policy.livePages && { live: this.policy.livePages.stats() }),
    };
  }
}
