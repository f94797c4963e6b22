/** Gives one text, which differs for any other database, and for a replica or a copy of this one. */
export const IDENTITY_QUERY = `select concat(extract(epoch from pg_postmaster_start_time()), '/', oid) as identity
  from pg_catalog.pg_database where datname = current_database()`;

const DOUBT_INTERVAL = 60_000;

/**
 * An address that the app sends queries to. It may be the module's database under another name, as
 * through PgBouncer, or another database with the same tables. Only the server can tell, so a driver
 * asks it once, ahead of one of the app's queries.
 */
export class Endpoint {
  identity?: string;
  isAsking = false;
  /** Its answer was not the module's, perhaps because the server restarted in between. */
  isDoubted = false;
  private askedAt = -Infinity;

  constructor(readonly label: string) {}

  get isDue(): boolean {
    const isOpen = this.identity === undefined || this.isDoubted;
    return isOpen && !this.isAsking && performance.now() - this.askedAt > DOUBT_INTERVAL;
  }

  /** `run` sends `IDENTITY_QUERY`, and resolves with its value. */
  ask(run: () => PromiseLike<unknown>): void {
    this.isAsking = true;
    run().then(
      (identity) => {
        Object.assign(this, { identity: String(identity), isAsking: false, isDoubted: false });
        this.askedAt = performance.now();
      },
      (error: { severity?: string }) => {
        this.isAsking = false;
        // After a connection's error it may ask again at once. A server that refuses is not Postgres.
        if (error?.severity === 'ERROR') this.askedAt = performance.now();
      },
    );
  }
}

/** The destination of the queries of a driver that has no hooks here. */
export const UNSEEN_DRIVER = new Endpoint('a driver that live pages cannot follow');
