import type { Change, Filter } from '../live-database.js';
import { affects, type PageReads } from './page-reads.js';

const SHIFTS = 32;

/** One number for a filter's column and its precision. */
function keyOf({ column, shift = 0 }: Filter): number {
  return column * SHIFTS + shift;
}

/** Pages by the hash of a value. Most values belong to one page, which then needs no set. */
class PagesByHash<Page extends object> {
  private readonly pages = new Map<number, Page | Set<Page>>();

  /** Without a hash, it gives all pages. */
  get(hash: number | undefined): Iterable<Page> {
    if (hash === undefined) return [...this.pages.keys()].flatMap((each) => [...this.get(each)]);
    const found = this.pages.get(hash);
    if (!found) return [];
    return found instanceof Set ? found : [found];
  }

  add(hash: number, page: Page): void {
    const found = this.pages.get(hash);
    if (found instanceof Set) found.add(page);
    else this.pages.set(hash, found ? new Set([found, page]) : page);
  }

  delete(hash: number, page: Page): void {
    const found = this.pages.get(hash);
    const isLast = found instanceof Set ? found.delete(page) && found.size === 0 : found === page;
    if (isLast) this.pages.delete(hash);
  }
}

/** The pages that have read one table. */
class TableReaders<Page extends object> {
  readonly all = new Set<Page>();
  readonly unfiltered = new Set<Page>();
  /** By `keyOf` the filter. */
  readonly filtered = new Map<number, PagesByHash<Page>>();
}

/**
 * Finds the open pages that a change affects, without looking at the others. Each page is filed under
 * the first filter of each of its dependencies, or under the table if that has none.
 */
export class PageIndex<Page extends { readonly reads: PageReads }> {
  private readonly readingEverything = new Set<Page>();
  private readonly tables = new Map<number, TableReaders<Page>>();

  add(page: Page): void {
    if (page.reads.readsEverything) this.readingEverything.add(page);
    for (const { table, filters } of page.reads.dependencies) {
      const readers = ensure(this.tables, table, TableReaders<Page>);
      readers.all.add(page);
      const [first] = filters;
      if (first) {
        const byHash = ensure(readers.filtered, keyOf(first), PagesByHash<Page>);
        for (const hash of first.hashes) byHash.add(hash, page);
      } else readers.unfiltered.add(page);
    }
  }

  delete(page: Page): void {
    this.readingEverything.delete(page);
    for (const { table, filters } of page.reads.dependencies) {
      const readers = this.tables.get(table)!;
      readers.all.delete(page);
      readers.unfiltered.delete(page);
      const [first] = filters;
      if (!first) continue;
      const byHash = readers.filtered.get(keyOf(first))!;
      for (const hash of first.hashes) byHash.delete(hash, page);
    }
  }

  affectedBy(change: Change): Page[] {
    const affected = new Set<Page>();
    const check = (pages: Iterable<Page> = []): void => {
      for (const page of pages) if (affects(page.reads, change)) affected.add(page);
    };
    check(this.readingEverything);
    const readers = this.tables.get(change.table);
    if (readers && change.versions) {
      check(readers.unfiltered);
      for (const [key, byHash] of readers.filtered)
        for (const row of change.versions) {
          const hash = row[Math.floor(key / SHIFTS)];
          check(byHash.get(hash === undefined ? hash : hash >> (key % SHIFTS)));
        }
    } else check(readers?.all);
    return [...affected];
  }
}

/** The value of a key, which is created if the map has none. */
function ensure<Value>(map: Map<number, Value>, key: number, Type: new () => Value): Value {
  let value = map.get(key);
  if (!value) map.set(key, (value = new Type()));
  return value;
}
