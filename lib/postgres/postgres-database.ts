import { Inject, Injectable } from '@nestjs/common';
import { loadModule, parseSync } from 'libpg-query';
import { type Change, type ChangeBatch, LiveDatabase, type Reads } from '../live/live-database.js';
import { OPTIONS } from '../live/live-options.js';
import { Problems } from '../live/problems.js';
import { ReadTracker } from '../live/reads/read-tracker.js';
import { describe, messageOf } from '../streams/values.js';
import { FollowedTables } from './changes/followed-tables.js';
import { HashedLog } from './changes/hashed-log.js';
import type { Snapshot } from './changes/snapshot.js';
import { TextLog } from './changes/text-log.js';
import { Connection } from './connection.js';
import { IDENTITY_QUERY } from './drivers/endpoint.js';
import { PostgresDrivers } from './drivers/postgres-drivers.js';
import { Installer } from './install/installer.js';
import { FIRST_SCHEMA, HAS_TABLES_SQL, SCHEMA } from './install/objects.js';
import type { TurboPostgresOptions } from './options.js';
import { catalogQuery, type Fingerprint, FINGERPRINT } from './sql/catalog-query.js';
import { Catalog, type CatalogRow } from './sql/catalog.js';
import { QueryAnalyzer } from './sql/query-analyzer.js';

const CATALOG_INTERVAL = 1000;
/** How long reading waits for the installer: at boot, and while pages depend on it. */
const [FIRST_INSTALL_WAIT, INSTALL_WAIT] = [2800, 500];
const COMMAND = '"npx nestjs-hotwire postgres-sql"';
const ADVICE: Record<string, string> = {
  '42501': `Connect as the owner of the tables. It needs the right to create the schema ${SCHEMA}, or to own it.`,
  '25006': 'Connect to the primary, not to a replica.',
};

/** How far the changes have been read. */
interface Reading {
  readonly tables: FollowedTables;
  readonly catalog: Catalog;
  readonly marker: string | null;
  snapshot: Snapshot;
  fingerprint: Fingerprint;
  checkedAt: number;
  /** The number of other transactions than our own that had ended at that check. */
  checkedCount?: number;
}

/**
 * Reads the changes that the triggers have recorded, by asking for the transactions that its last
 * snapshot had not seen. `NOTIFY` would be simpler, but it serializes all commits and does not work
 * through PgBouncer.
 */
@Injectable()
export class PostgresDatabase extends LiveDatabase {
  schema: QueryAnalyzer | undefined;
  private readonly connection: Connection;
  private readonly installer?: Installer;
  private readonly formats: Record<'current' | 'first', FollowedTables>;
  /** The answers that this database has given to `IDENTITY_QUERY`. Each restart gives another. */
  private readonly identities = new Set<string>();
  private readonly reported = new Set<number>();
  private reading?: Reading;

  constructor(
    @Inject(OPTIONS) private readonly options: TurboPostgresOptions,
    private readonly problems: Problems,
  ) {
    super();
    const connection = (this.connection = new Connection(options.url));
    if (options.install) this.installer = new Installer(options, (text) => problems.warnOnce(text));
    this.formats = {
      current: new FollowedTables(new HashedLog(connection), connection),
      first: new FollowedTables(new TextLog(connection), connection),
    };
  }

  async read(checksSchema: boolean): Promise<ChangeBatch> {
    try {
      return this.reading
        ? await this.continue(this.reading, checksSchema)
        : await this.begin('the connection is new');
    } catch (error) {
      this.reading = undefined;
      await this.connection.disconnect();
      throw explained(error);
    }
  }

  follow(reads: Reads): boolean {
    if (!this.reading) return false;
    const { tables, catalog } = this.reading;
    if (reads.readsEverything && catalog.unwatchedTables[0])
      this.problems.warnOnce(
        `A live page calls a function that may read any table, but changes of ${describe(catalog.unwatchedTables.join(', '))} are not watched. Run the SQL of ${COMMAND} again, or add them to ignore.`,
      );
    return tables.follow(reads, catalog);
  }

  hookDrivers(): void {
    ReadTracker.instance.start(PostgresDrivers.instance);
  }

  reportChanged(tables: readonly number[]): void {
    for (const table of tables) this.reported.add(this.schema!.catalog.relations[table]!.id);
  }

  async close(): Promise<void> {
    await Promise.all([this.connection.disconnect(), this.installer?.close()]);
  }

  private async begin(loss: string): Promise<ChangeBatch> {
    await loadModule();
    const tables = await this.chooseFormat();
    const { snapshot, marker } = await tables.log.open();
    const [row] = await this.connection.run<CatalogRow>(catalogQuery(tables.log.recordingSql));
    const catalog = new Catalog(row!, this.options, marker ?? '');
    // An instance that lives for only a moment does its part of the pruning.
    await tables.log.poll(snapshot, catalog, 'null');
    await tables.log.prune();

    if (catalog.version !== this.schema?.version)
      this.schema = new QueryAnalyzer(catalog, parseSync, this.identities);
    tables.forgetHints(catalog);
    const { fingerprint } = row!;
    this.reading = { tables, catalog, marker, snapshot, fingerprint, checkedAt: performance.now() };
    return { position: snapshot.position, changes: [], loss };
  }

  private async continue(reading: Reading, checksSchema: boolean): Promise<ChangeBatch> {
    const { tables, catalog } = reading;
    await tables.log.prune();
    await tables.renew();
    await this.writeReports(tables);
    const now = performance.now();
    const count = reading.snapshot.position - this.connection.writeCount;
    const sinceCheck = now - reading.checkedAt;
    // An idle feed's polls are further apart than this, so each of them checks.
    const isDue = sinceCheck > CATALOG_INTERVAL * (count === reading.checkedCount ? 3 : 1);
    const checks = checksSchema || isDue;
    const poll = await tables.log.poll(reading.snapshot, catalog, checks ? FINGERPRINT : 'null');
    const { snapshot } = poll;
    const fingerprint = (poll.extra as Fingerprint | null) ?? reading.fingerprint;
    if (poll.marker !== reading.marker || snapshot.position < reading.snapshot.position)
      return this.begin('the database has restarted, or has been restored');
    if (poll.isPruned) return this.begin('this instance had stalled');
    if (fingerprint.schema !== catalog.fingerprint) return this.begin('the schema has changed');

    const changes: Change[] = [
      ...poll.changes,
      ...(await tables.unrecordedChanges(snapshot, catalog)),
    ];
    if (fingerprint.views !== reading.fingerprint.views)
      changes.push(
        ...catalog.materializedViews.map((table) => ({ table, position: snapshot.position })),
      );
    if (checks)
      Object.assign(reading, {
        checkedAt: now,
        checkedCount: snapshot.position - this.connection.writeCount,
      });
    Object.assign(reading, { snapshot, fingerprint });
    return {
      position: snapshot.position,
      changes: changes.filter(({ table }) => !catalog.ignoresAllOf(table)),
    };
  }

  private async chooseFormat(): Promise<FollowedTables> {
    const [server] = await this.connection.run<{ version: string; identity: string }>(
      `select current_setting('server_version_num') as version, (${IDENTITY_QUERY}) as identity`,
    );
    if (Number(server!.version) < 140_000) throw new Error('Live pages need Postgres 14 or later.');
    this.identities.add(server!.identity);
    (await this.connection.endpoint()).identity = server!.identity;

    await this.installer?.install(this.schema ? INSTALL_WAIT : FIRST_INSTALL_WAIT);
    const [formats] = await this.connection.run<{ has_current: string; has_first: string }>(
      `select ${HAS_TABLES_SQL} as has_current, exists(select from pg_proc p join pg_namespace n on n.oid = pronamespace
        where (nspname, proname) = ('${FIRST_SCHEMA}', 'watch')) as has_first`,
    );
    const [hasCurrent, hasFirst] = [formats!.has_current === 't', formats!.has_first === 't'];
    if (!hasCurrent && !hasFirst) throw this.installer?.error ?? new Error(this.whyNoTriggers());
    if (this.installer?.error)
      this.problems.warnOnce(
        `The triggers cannot be brought up to date: ${explained(this.installer.error).message}`,
      );
    else if (hasFirst && !this.installer) this.problems.warnOnce(upgradeAdvice(hasCurrent));
    return hasCurrent ? this.formats.current : this.formats.first;
  }

  private whyNoTriggers(): string {
    return this.installer
      ? 'The triggers are not installed yet.'
      : `The database has no triggers, or a part of ${SCHEMA} is missing. Set install: true, or run the SQL of ${COMMAND} as a migration.`;
  }

  /** Both formats take a row with only these two columns for a change of the whole table. */
  private async writeReports(tables: FollowedTables): Promise<void> {
    if (this.reported.size === 0) return;
    const ids = [...this.reported].join();
    this.reported.clear();
    const schema = tables === this.formats.current ? SCHEMA : FIRST_SCHEMA;
    await this.connection.write(
      `insert into ${schema}.changes (transaction, relation) select pg_current_xact_id(), unnest('{${ids}}'::oid[])`,
    );
  }
}

function upgradeAdvice(hasCurrent: boolean): string {
  const problem = `The database has the triggers of ${FIRST_SCHEMA}, which copy whole rows into their log.`;
  const removal =
    'run that of "npx nestjs-hotwire postgres-sql --down-v1" once no earlier release is running';
  return hasCurrent
    ? `${problem} To remove them, set install: true, or ${removal.replace('that', 'the SQL')}.`
    : `${problem} To upgrade, set install: true. Or run the SQL of ${COMMAND} as a migration, and ${removal}.`;
}

function explained(error: unknown): Error {
  const { code = '' } = error as { code?: string };
  const reason = `${(messageOf(error) || code).replace(/\.$/, '')}. ${ADVICE[code] ?? ''}`.trim();
  return new Error(reason, { cause: error });
}
