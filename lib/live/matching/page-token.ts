import { createCipheriv, createDecipheriv, randomUUID } from 'node:crypto';
import { LIVE_PREFIX } from '../../access/live-pages.js';
import type { Dependency, Filter } from '../live-database.js';
import type { PageReads } from './page-reads.js';

const FORMAT = 1;
const CIPHER = 'aes-256-ctr';
const NONCE_BYTES = 12;
/**
 * Tokens are padded to a multiple of this size, so their length reveals only roughly how much a
 * page has read.
 */
const BLOCK = 30;
const MAX_DEPENDENCY_BYTES = 250;
const MAX_WRITES = 10;

/**
 * Packs what a page has read into its stream's name, encrypted. So any instance can watch any page,
 * and nothing is stored. The name is signed like any other, which is what proves it genuine.
 */
export class PageToken {
  /** The first key encrypts. Any of the keys can decrypt. */
  constructor(private readonly keys: readonly Buffer[]) {}

  nameOf(page: PageReads): string {
    // `randomUUID` takes its bytes from a cache, and so is many times faster than `randomBytes`.
    const uuid = randomUUID();
    const nonce = Buffer.from(uuid.slice(0, 8) + uuid.slice(9, 13) + uuid.slice(24), 'hex');
    const encrypted = createCipheriv(CIPHER, this.keys[0]!, firstCounter(nonce)).update(
      encode(page),
    );
    return LIVE_PREFIX + Buffer.concat([nonce, encrypted]).toString('base64url');
  }

  /** Gives nothing for a page of another schema, or of a format that this release does not know. */
  read(name: string, version: number): PageReads | undefined {
    const bytes = Buffer.from(name.slice(LIVE_PREFIX.length), 'base64url');
    if (bytes.length < NONCE_BYTES + BLOCK) return undefined;
    const counter = firstCounter(bytes.subarray(0, NONCE_BYTES));
    for (const key of this.keys) {
      const plain = createDecipheriv(CIPHER, key, counter).update(bytes.subarray(NONCE_BYTES));
      if (plain[0] === FORMAT && plain.readUInt32BE(1) === version) return decode(plain);
    }
    return undefined;
  }
}

function firstCounter(nonce: Buffer): Buffer {
  return Buffer.concat([nonce], 16);
}

function encode(page: PageReads): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_DEPENDENCY_BYTES + 3 * BLOCK).fill(0); // From Node's pool.
  let length = 0;
  const write = (value: number, size: number): void =>
    void (length = bytes.writeUIntBE(value, length, size));
  const writeAll = <T>(list: readonly T[], each: (value: T) => void): void => {
    write(list.length, 1);
    list.forEach(each);
  };
  const dependencies = page.readsEverything ? undefined : fitted(page.dependencies);
  write(FORMAT, 1);
  write(page.version, 4);
  write(page.position, 6);
  write(page.route, 3);
  write(page.request, 3);
  write(dependencies ? 0 : 1, 1);
  write(Number(page.isIncomplete), 1);
  writeAll(page.writes.slice(0, MAX_WRITES), (table) => write(table, 3));
  writeAll(dependencies ?? [], ({ table, columns, filters }) => {
    write(table, 3);
    write(columns >>> 0, 4);
    writeAll(filters, ({ column, hashes }) => {
      write(column, 2);
      writeAll(hashes, (hash) => write(hash, 3));
    });
  });
  return bytes.subarray(0, Math.ceil(length / BLOCK) * BLOCK);
}

function decode(bytes: Buffer): PageReads {
  let offset = 1;
  const read = (size: number): number => bytes.readUIntBE((offset += size) - size, size);
  const readAll = <T>(each: () => T): T[] => Array.from({ length: read(1) }, each);
  return {
    version: read(4),
    position: read(6),
    route: read(3),
    request: read(3),
    readsEverything: read(1) === 1,
    isIncomplete: read(1) === 1,
    writes: readAll(() => read(3)),
    dependencies: readAll(() => ({
      table: read(3),
      columns: read(4) | 0,
      filters: readAll(() => ({ column: read(2), hashes: readAll(() => read(3)) })),
    })),
  };
}

/**
 * Makes the dependencies less precise, step by step, until they fit in a token. Returns nothing if
 * even the list of tables is too long.
 */
function fitted(all: readonly Dependency[]): readonly Dependency[] | undefined {
  let dependencies = all;
  const sameColumns = ({ table, filters }: Dependency): string =>
    `${table} ${filters.map(({ column }) => column).join()}`;
  for (const groupOf of [sameColumns, ({ table }: Dependency): string => `${table}`]) {
    if (sizeOf(dependencies) > MAX_DEPENDENCY_BYTES) dependencies = merged(dependencies, groupOf);
  }
  while (sizeOf(dependencies) > MAX_DEPENDENCY_BYTES) {
    const [longest] = dependencies
      .flatMap(({ filters }) => filters)
      .sort((a, b) => b.hashes.length - a.hashes.length);
    if (!longest) return undefined;
    dependencies = dependencies.map((each) => ({
      ...each,
      filters: each.filters.filter((filter) => filter !== longest),
    }));
  }
  return dependencies;
}

function merged(
  dependencies: readonly Dependency[],
  groupOf: (each: Dependency) => string,
): Dependency[] {
  const groups = new Map<string, Dependency[]>();
  for (const each of dependencies) {
    const group = groups.get(groupOf(each)) ?? [];
    groups.set(groupOf(each), group);
    group.push(each);
  }
  return [...groups.values()].map((group) => {
    const filters = group[0]!.filters.flatMap(({ column }): Filter[] => {
      const own = group.map((each) => each.filters.find((filter) => filter.column === column));
      return own.includes(undefined)
        ? []
        : [{ column, hashes: [...new Set(own.flatMap((each) => each!.hashes))] }];
    });
    return {
      table: group[0]!.table,
      columns: group.reduce((mask, each) => mask | each.columns, 0),
      filters,
    };
  });
}

function sizeOf(dependencies: readonly Dependency[]): number {
  const ofFilters = ({ filters }: Dependency): number =>
    filters.reduce((sum, { hashes }) => sum + 3 + 3 * hashes.length, 0);
  return dependencies.reduce((sum, each) => sum + 8 + ofFilters(each), 0);
}
