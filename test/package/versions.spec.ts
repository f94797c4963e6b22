import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { copyOfCheckout, installPinned, nodeOf, run } from './checkout.js';

const timeout = 900_000;
const VITEST = [resolve('node_modules/vitest/vitest.mjs'), 'run', '--project=suite'];

/** The unit and end-to-end tests, but for some. Neither Nest nor Node is the subject of the fault test. */
function testsBut(...names: string[]) {
  const files = readdirSync('test/e2e').map((file) => file.replace('.spec.ts', ''));
  const wanted = files.filter((name) => !['faults', ...names].includes(name));
  return ['lib/', ...wanted.map((name) => `test/e2e/${name}.spec.ts`)];
}

// Nest 11 has no Standard Schema pipe. The first set has ioredis 5, and the second TypeORM 0.3.
test.each([
  ['nest-lowest', /^11\.1\.0$/, testsBut('standard-schema')],
  [
    'nest-11',
    /^11\.2\./,
    [...testsBut('standard-schema', 'redis', 'losses'), 'test/orm/typeorm', 'test/orm/schemas'],
  ],
])('the unit and end-to-end tests pass on %s', { timeout }, async (name, version, tests) => {
  // What the pinned set lacks is found in the folder above.
  const above = folderWith();
  symlinkSync(resolve('node_modules'), join(above, 'node_modules'));
  const checkout = await copyOfCheckout(await installPinned(name, join(above, 'checkout')));
  for (const built of ['dist', 'lib/pages/scripts.generated.ts'])
    cpSync(built, join(checkout, built), { recursive: true });
  const read = "require('@nestjs/core/package.json').version";
  expect((await run(checkout, 'node', '-p', read)).trim()).toMatch(version);

  const output = await run(checkout, 'node', ...VITEST, ...tests);
  expect(output).toMatch(/Tests +\d+ passed \(/);
});

test('the unit and end-to-end tests pass on Node 22', { timeout }, async () => {
  const node = await nodeOf(22);
  expect(await run('.', node, '--version')).toMatch(/^v22\./);
  expect(await run('.', node, ...VITEST, ...testsBut())).toMatch(/Tests +\d+ passed \(/);
});

// From Node 24 on, an async context no longer rests on async hooks.
test('pages follow their queries on Node 24', { timeout }, async () => {
  const node = await nodeOf(24);
  expect(await run('.', node, '--version')).toMatch(/^v24\./);
  const tests = ['differential', 'drivers', 'shared-results'].map(
    (name) => `test/postgres/${name}`,
  );
  expect(await run('.', node, ...VITEST, 'lib/live', ...tests)).toMatch(/Tests +\d+ passed \(/);
});
