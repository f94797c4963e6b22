import { cpSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { copyOfCheckout, installPinned, node22, run } from './checkout.js';

const timeout = 900_000;
// The fault test's subject is neither Nest nor Node.
const VITEST = [
  resolve('node_modules/vitest/vitest.mjs'),
  'run',
  '--project=suite',
  '--exclude=**/faults.spec.ts',
  'lib',
  'test/e2e',
];

test.each([
  ['nest-lowest', /^11\.1\.0$/, []],
  // With TypeORM 0.3. The other set has ioredis 5 too.
  [
    'nest-11',
    /^11\.2\./,
    ['test/orm/typeorm', 'test/orm/schemas', '--exclude=**/{redis,losses}.spec.ts'],
  ],
])('the unit and end-to-end tests pass on %s', { timeout }, async (name, version, more) => {
  // What the pinned set lacks is found in the folder above.
  const above = folderWith();
  symlinkSync(resolve('node_modules'), join(above, 'node_modules'));
  const checkout = await copyOfCheckout(await installPinned(name, join(above, 'checkout')));
  for (const built of ['dist', 'lib/pages/scripts.generated.ts'])
    cpSync(built, join(checkout, built), { recursive: true });
  const read = "require('@nestjs/core/package.json').version";
  expect((await run(checkout, 'node', '-p', read)).trim()).toMatch(version);

  // Nest 11 has no Standard Schema pipe.
  const output = await run(
    checkout,
    'node',
    ...VITEST,
    ...more,
    '--exclude=**/standard-schema.spec.ts',
  );
  expect(output).toMatch(/Tests +\d+ passed \(/);
});

test('the unit and end-to-end tests pass on Node 22', { timeout }, async () => {
  const node = await node22();
  expect(await run('.', node, '--version')).toMatch(/^v22\./);
  expect(await run('.', node, ...VITEST)).toMatch(/Tests +\d+ passed \(/);
});
