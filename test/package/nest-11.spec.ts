import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyOfCheckout, run } from './checkout.js';

test(
  'the unit and end-to-end tests pass on Nest 11 and ioredis 5',
  { timeout: 900_000 },
  async () => {
    const checkout = await copyOfCheckout();
    const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
    const { '@nestjs/cli': _cli, ...tools } = manifest.devDependencies;
    for (const name of Object.keys(tools)) if (name.startsWith('@nestjs/')) tools[name] = '11';
    writeFileSync(
      join(checkout, 'package.json'),
      JSON.stringify({ ...manifest, devDependencies: { ...tools, ioredis: '5' } }),
    );
    await run(checkout, 'rm', 'package-lock.json');
    await run(checkout, 'npm', 'install', '--prefer-offline');
    expect(await run(checkout, 'npm', 'ls', '--depth=0')).toMatch(/@nestjs\/core@11\./);

    // Nest 11 has no Standard Schema pipe, and the fault test's subject is not Nest.
    const output = await run(
      checkout,
      'npx',
      'vitest',
      'run',
      'lib',
      'test/e2e',
      '--exclude',
      '**/{standard-schema,faults}.spec.ts',
    );
    expect(output).toMatch(/Tests +\d+ passed \(/);
  },
);
