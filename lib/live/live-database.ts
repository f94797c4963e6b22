import type { Query, Result } from './reads/flow.js';

/** A set of a table's columns. Beyond the 32nd, several share a bit. */
export type ColumnMask = number;
export const ALL_COLUMNS: ColumnMask = -1;

export function bitOf(columnIndex: number): ColumnMask {
  return 1 << (columnIndex % 32);
}

/** Only rows whose value in this column has one of these 24-bit hashes. */
export interface Filter {
  readonly column: number;
  readonly hashes: readonly number[];
  /** A long list keeps only the high bits of its hashes. This many low ones are shifted out. */
  readonly shift?: number;
}

/** These columns of those rows of a table that pass all the filters. */
export interface Dependency {
  readonly table: number;
  readonly columns: ColumnMask;
  /** The most selective comes first. */
  readonly filters: readonly Filter[];
  /** The rows are looked up by a foreign key, so a new one matters only once another row refers to it. */
  readonly ignoresInserts?: boolean;
  /** It had a filter for which the token had no room. */
  readonly wasWidened?: boolean;
}

/** By the name of a column: the values that a request may read there, besides null. */
export type Scope = Readonly<Record<string, readonly string[]>>;

/** The data that a query or a page depends on. */
export interface Reads {
  readonly readsEverything: boolean;
  readonly dependencies: readonly Dependency[];
}

export interface QueryReads extends Reads {
  /** Why some of its changes cannot be followed. Each continues a sentence about the handler. */
  readonly problems: readonly string[];
  /** It is not yet known whether the query went to this database. */
  readonly isUndecided: boolean;
  /** A table or a column that it may read, and whose changes are not reported. */
  readonly ignored?: string;
}

/** Where the database was at some time. Whatever is read after that time is at least this new. */
export interface Moment {
  readonly position: number;
  readonly version: number;
}

/** What a flow has read, and where the database was before it began to. */
export interface Analysis extends Reads, Moment {
  /** Why some changes cannot be followed. Each continues a sentence about the handler. */
  readonly problems: ReadonlySet<string>;
  readonly queryCount: number;
  readonly ignored?: string;
  /** Set if it reads everything, but only within this scope. */
  readonly scope?: Scope;
}

/** By column: the hash of the row's value. Without one, the row may have any value there. */
export type RowKeys = readonly (number | undefined)[];

/** One changed row, or a change of a whole table. */
export interface Change {
  readonly table: number;
  /** Whoever has read at this position or later has seen the change. */
  readonly position: number;
  /** The columns that an update has changed. Absent for an insert or a delete. */
  readonly columns?: ColumnMask;
  readonly isInsert?: boolean;
  /** The row before and after. Absent for a whole table. */
  readonly versions?: readonly RowKeys[];
  /** Set if the refresh of a live page has made the change. */
  readonly echo?: Echo;
  /** The table's changes were not being recorded, so it only may have changed. */
  readonly wasUnrecorded?: boolean;
}

/** Says which refresh has made a write. */
export interface Echo {
  /** The number of its route, or 0 if the request had not reached one. */
  readonly route: number;
  /**
   * The number of its request. It is absent if the refresh may itself be the result of an echo, and
   * so must not cause another.
   */
  readonly request?: number;
}

/** What has been committed since the last batch. */
export interface ChangeBatch {
  /** A number that grows as transactions end, and means the same on every instance. */
  readonly position: number;
  readonly changes: readonly Change[];
  /** Set if changes may have been missed, and says why. Whatever was read earlier is out of date. */
  readonly loss?: string;
}

/** The database's tables at one moment. It gives tables and columns their numbers. */
export interface Schema {
  /** Equal on all instances while the numbers and the positions mean the same. */
  readonly version: number;
  readsOf(query: Query): QueryReads;
  /** The tables that a query is known to write, or `undefined` if it cannot write at all. */
  writesOf(query: Query): readonly number[] | undefined;
  /** Copies from a result what narrows the query's reads. With `all`, also what `strayIn` looks at. */
  noteResult(query: Query, result: Result, all: boolean): void;
  /** The same reads, without the rows that are outside a scope. */
  within(scope: Scope, reads: Reads): Reads;
  /** Names a column in which the query's result had a value that is outside the scope. */
  strayIn(query: Query, scope: Scope): string | undefined;
  hasColumn(name: string): boolean;
  namesOf(table: number): { readonly name: string; readonly columns: readonly string[] };
}

/** All that live pages need of a database. */
export abstract class LiveDatabase {
  /** As of the last `read`. It is kept while the database is down. */
  abstract readonly schema: Schema | undefined;

  /**
   * Says where the database is now, and what has changed since the last call. It looks for a
   * migration only now and then, unless `checksSchema` is set. One call runs at a time.
   */
  abstract read(checksSchema: boolean): Promise<ChangeBatch>;

  /**
   * Has `read` report the changes of this data, for `FOLLOW_TIME`. Says whether any of it is new,
   * so that a `read` should come soon.
   */
  abstract follow(reads: Reads): boolean;

  /** Begins to see the queries of this process. */
  abstract hookDrivers(): void;

  /** Has every instance take these tables for changed. */
  abstract reportChanged(tables: readonly number[]): void;

  abstract close(): Promise<void>;
}

export const FOLLOW_TIME = 20_000;
