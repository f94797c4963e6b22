import { within } from '../../log/within.js';
import { messageOf } from '../../streams/values.js';
import { Connection } from '../connection.js';
import type { TurboPostgresOptions } from '../options.js';
import { installSql, removalSql } from './install-sql.js';
import { FIRST_SCHEMA } from './objects.js';
import type { Script } from './script.js';

const RETRY_INTERVAL = 2000;
/** A database with thousands of tables takes a while. */
const TIMEOUT = 600_000;
const LOCK_NOT_AVAILABLE = '55P03';

/** A restore makes our objects itself, and fails on those that are there already. */
const RESTORES = `select format('%s (process %s) to end', application_name, pid) from pg_stat_activity
        where datname = current_database() and (application_name = 'pg_restore'
          or application_name = 'psql' and (backend_xid is not null and state is distinct from 'idle in transaction'
            or state_change > clock_timestamp() - interval '1 second'
              and query ~* '^(\\s|--[^\\n]*)*(create|alter|drop|copy|grant|revoke|comment|set|select pg_catalog\\.)'))`;
const SCRIPT: Partial<Script> = { patience: 2, obstacle: RESTORES };

/**
 * For `install: true`. It runs the SQL of `postgres-sql` whenever the schema has changed, on a
 * connection of its own, so that changes are still read while it waits for a lock.
 */
export class Installer {
  /** Why the last run failed, unless it only had to wait. */
  error?: unknown;
  private readonly connection: Connection;
  private running?: Promise<void>;
  private isDue = false;
  private retry?: NodeJS.Timeout;
  private isClosed = false;
  private firstFormatUnusedSince?: number;

  constructor(
    private readonly options: TurboPostgresOptions,
    private readonly warn: (message: string) => void,
  ) {
    this.connection = new Connection(options.url, TIMEOUT);
  }

  /** Resolves when it is done, or after this many milliseconds. It then goes on, and tries again by itself. */
  install(wait: number): Promise<void> {
    this.isDue = true;
    return within(wait, (this.running ??= this.runWhileDue()));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.retry);
    await this.connection.disconnect();
  }

  private async runWhileDue(): Promise<void> {
    clearTimeout(this.retry);
    let isDone = true;
    while (this.isDue && !this.isClosed) {
      this.isDue = false;
      isDone = await this.run();
    }
    this.running = undefined;
    if (!isDone) this.retry = setTimeout(() => void this.install(0), RETRY_INTERVAL).unref();
    else await this.connection.disconnect();
  }

  /** Says whether nothing is left to wait for. */
  private async run(): Promise<boolean> {
    try {
      this.error = undefined;
      await this.connection.send(installSql(this.options, SCRIPT));
      return await this.removeFirstFormat();
    } catch (error) {
      if (this.isClosed) return true;
      if ((error as { code?: string }).code !== LOCK_NOT_AVAILABLE) {
        this.error = error;
        return true;
      }
      const reason = messageOf(error).replace(/^Gave up/, 'is');
      this.warn(`The installation of the triggers ${reason} It goes on by itself.`);
      return false;
    }
  }

  /** An earlier release keeps the lease valid. After an outage it needs a moment to renew that. */
  private async removeFirstFormat(): Promise<boolean> {
    const [row] = await this.connection.run<{ is_used: string }>(
      `select coalesce(pg_sequence_last_value(to_regclass(nspname || '.lease')) > extract(epoch from now()), false) as is_used
      from pg_namespace where nspname = '${FIRST_SCHEMA}' and pg_has_role(nspowner, 'usage')`,
    );
    if (!row) return true;
    const now = performance.now();
    this.firstFormatUnusedSince =
      row.is_used === 't' ? undefined : (this.firstFormatUnusedSince ?? now);
    if (now - (this.firstFormatUnusedSince ?? now) < 1.5 * RETRY_INTERVAL) return false;
    await this.connection.send(removalSql([FIRST_SCHEMA], SCRIPT));
    return true;
  }
}
