import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { folderWith } from '../support/files.js';
import { installPinned, run } from './checkout.js';

/** Naming any program as the engine keeps Prisma from downloading one, which `generate` never runs. */
export const PRISMA_OFFLINE = [
  `PRISMA_SCHEMA_ENGINE_BINARY=${process.execPath}`,
  'CHECKPOINT_DISABLE=1',
];

/** Prisma's client for these models, with a copy of `pg` of its own unless it is to share ours. */
export async function installPrisma(models: string, { sharesPg = false } = {}) {
  const folder = await installPinned('orms', folderWith());
  if (sharesPg) {
    rmSync(join(folder, 'node_modules/pg'), { recursive: true });
    symlinkSync(resolve('node_modules/pg'), join(folder, 'node_modules/pg'));
  }
  const head = `generator client {
    provider = "prisma-client-js"
    previewFeatures = ["relationJoins"]
  }
  datasource db {
    provider = "postgresql"
  }`;
  writeFileSync(join(folder, 'schema.prisma'), `${head}\n${models}`);
  await run(folder, 'env', ...PRISMA_OFFLINE, 'node_modules/.bin/prisma', 'generate');
  const require = createRequire(join(folder, 'app.js'));
  return { ...require('@prisma/client'), ...require('@prisma/adapter-pg') };
}
