import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Change, Dependency } from '../live-database.js';
import { ByteReader } from './bytes.js';
import { Matcher } from './matcher.js';
import { packed, unpacked } from './packed-dependencies.js';

const hashesOf = (count: number, seed: number) =>
  fc.sample(fc.noBias(fc.nat(0xffffff)), { seed, numRuns: count });
const list = (table: number, count: number, seed = table): Dependency => ({
  table,
  columns: -1,
  filters: [{ column: 0, hashes: hashesOf(count, seed) }],
});

function isNotified(dependencies: Dependency[], change: Omit<Change, 'position'>) {
  const matcher = new Matcher();
  const reads = { version: 1, position: 0, route: 1, request: 1, isIncomplete: false, writes: [] };
  matcher.applyBatch({ position: 0, changes: [], loss: 'start' });
  matcher.watch({ reads: { ...reads, readsEverything: false, dependencies }, notify() {} });
  matcher.applyBatch({ position: 1, changes: [{ ...change, position: 1 }] });
  return matcher.size === 0;
}

const carried = (dependencies: Dependency[]) => unpacked(new ByteReader(packed(dependencies)!));

test('whatever is made less precise, every change that touched the page still does', () => {
  const filter = fc.tuple(fc.nat(2), fc.constantFrom(1, 3, 40, 300, 2000), fc.nat(3));
  const dependency = fc.record({
    table: fc.nat(20),
    columns: fc.constantFrom(1, 2, -1),
    ignoresInserts: fc.boolean(),
    filters: fc
      .uniqueArray(filter, { selector: ([column]) => column })
      .map((all) =>
        all.map(([column, count, seed]) => ({ column, hashes: hashesOf(count, seed) })),
      ),
  });
  const property = fc.property(
    fc.array(dependency, { maxLength: 60, size: 'max' }),
    fc.nat(),
    (all, pick) => {
      const inToken = carried(all);
      for (const { table, columns, filters, ignoresInserts } of all) {
        const row = [0, 1, 2]
          .map((at) => filters.find(({ column }) => column === at)?.hashes)
          .map((hashes) => hashes?.[pick % hashes.length] ?? 0);
        expect(
          isNotified(inToken, { table, versions: [row], columns, isInsert: !ignoresInserts }),
        ).toBe(true);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 15 });
});

test('500 ids stay narrow in three tables, and a list that is too long widens only itself', () => {
  const inToken = carried([
    list(0, 1),
    list(1, 500),
    list(2, 500, 1),
    list(3, 500, 1),
    list(4, 5000),
  ]);
  const shareOf = (table: number) =>
    hashesOf(1000, 99).filter((hash) => isNotified(inToken, { table, versions: [[hash]] })).length /
    1000;
  expect([0, 1, 2, 3].map(shareOf).every((share) => share < 0.02)).toBe(true);
  expect(shareOf(4)).toBe(1);
});
