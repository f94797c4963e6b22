import type { Socket } from 'node:net';
import { type Drivers, ReadTracker } from '../../live/reads/read-tracker.js';
import { PgDriver } from './pg.js';
import { PostgresJsDriver } from './postgres-js.js';
import { watchSockets } from './sockets.js';

/** The stack frames of the pools of Knex, Sequelize, postgres.js 4 and postgres.js 3. None of them handles results. */
const POOL_FRAME =
  /node_modules[\\/](tarn|sequelize-pool|postgres\d*[\\/]src[\\/]pool\.js)|at onopen .*node_modules[\\/]postgres/;
/** `isCalledByPool`, and the tracker's method and hook that call it. */
const OWN_FRAMES = 3;

/** Hooks into the Postgres drivers of the process, for `ReadTracker`. */
export class PostgresDrivers implements Drivers {
  /** The hooks apply to the whole process. */
  static readonly instance = new PostgresDrivers(ReadTracker.instance);
  readonly pg: PgDriver;
  private readonly postgresJs: PostgresJsDriver;
  private readonly ownClients = new Set<{ connection: { stream: unknown } }>();

  private constructor(private readonly tracker: ReadTracker) {
    this.pg = new PgDriver(tracker);
    this.postgresJs = new PostgresJsDriver(tracker);
  }

  start(): void {
    this.pg.hookLoadedCopies();
    watchSockets(this.tracker, {
      onConnect: () => this.pg.hookLoadedCopies(),
      isOwn: (socket) => this.isOwn(socket),
    });
  }

  /** For the module's own connections, whose queries are no page's. */
  ignore(client: {
    connection: { stream: unknown };
    once(event: 'end', listener: () => void): unknown;
  }): void {
    this.pg.ignore(client);
    this.ownClients.add(client);
    client.once('end', () => this.ownClients.delete(client));
  }

  notePromise(promise: Promise<unknown>): void {
    this.postgresJs.hookIfQuery(promise);
  }

  /** Only the stack shows that. This runs only when a promise leads from one flow to another. */
  isCalledByPool(): boolean {
    const frames = new Error().stack?.split('\n').slice(1 + OWN_FRAMES) ?? [];
    const caller = frames.find((frame) => /:\d+\)?$/.test(frame) && !/\bnode:/.test(frame));
    return !!caller && !caller.includes(' async ') && POOL_FRAME.test(caller);
  }

  private isOwn(socket: Socket): boolean {
    return [...this.ownClients].some(({ connection }) => connection.stream === socket);
  }
}
