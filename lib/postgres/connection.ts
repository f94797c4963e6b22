import pg from 'pg';
import type { Endpoint } from './drivers/endpoint.js';
import { PostgresDrivers } from './drivers/postgres-drivers.js';

/** A query that takes longer is on a connection that has died silently. */
const QUERY_TIMEOUT = 10_000;
const JSON_TYPE = 114;
/**
 * At a stricter isolation level, reading the changes could make the app's transactions fail. Whoever
 * wants a lock after this connection queues behind it, so it gives up early. And the log fills and
 * empties faster than Postgres updates its statistics, so the planner is told to use its index.
 */
const SETTINGS = `set transaction isolation level read committed;
  select set_config(name, value, true) from (values ('lock_timeout', '250'), ('enable_seqscan', 'off'),
    ('jit', 'off'), ('synchronous_commit', 'off'), ('search_path', 'pg_catalog, pg_temp')) settings (name, value)`;

/**
 * A connection of the module's own. Each call is one message, with no state in the session, so it
 * works through PgBouncer in transaction mode.
 */
export class Connection {
  /** How many transaction ids `write` has used. */
  writeCount = 0;
  private client?: Promise<pg.Client>;

  constructor(
    private readonly url: string,
    private readonly timeout = QUERY_TIMEOUT,
  ) {}

  /** Runs statements in one transaction, and returns the rows of the last. */
  async run<Row>(sql: string): Promise<Row[]> {
    const results = await this.send(`${SETTINGS}; ${sql}`);
    return (results as unknown as pg.QueryResult[]).at(-1)!.rows as Row[];
  }

  /** As `run`, for statements that may write. It always uses one transaction id. */
  async write<Row>(sql: string): Promise<Row[]> {
    const rows = await this.run<Row>(`select pg_current_xact_id(); ${sql}`);
    this.writeCount++;
    return rows;
  }

  /** Sends SQL as it is. */
  async send(sql: string): Promise<pg.QueryResult> {
    return (await (this.client ??= this.connect())).query(sql);
  }

  /** Where it is connected, as the app's queries to the same address know it. */
  async endpoint(): Promise<Endpoint> {
    return PostgresDrivers.instance.pg.endpointOf(await (this.client ??= this.connect()));
  }

  /** The next call connects again. */
  async disconnect(): Promise<void> {
    const connecting = this.client;
    this.client = undefined;
    await connecting?.then((client) => client.end()).catch(() => {});
  }

  private async connect(): Promise<pg.Client> {
    const client = new pg.Client({
      connectionString: this.url,
      application_name: 'nestjs-hotwire',
      connectionTimeoutMillis: 3000,
      query_timeout: this.timeout,
      // The app may have changed how the driver reads types. All but JSON stays text here.
      types: {
        getTypeParser: ((id: number) =>
          id === JSON_TYPE ? JSON.parse : String) as typeof pg.types.getTypeParser,
      },
    });
    PostgresDrivers.instance.ignore(client.on('error', () => {})); // The next query reports it.
    await client.connect();
    return client;
  }
}
