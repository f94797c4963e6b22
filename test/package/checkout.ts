import { execFile } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { folderWith } from '../support/files.js';

/** Without what `npm test` and Vitest add, which would steer the npm and Vitest that run inside. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|VITEST|NODE_ENV$)/.test(name),
  ),
);

export async function run(cwd: string, command: string, ...values: string[]) {
  try {
    return (await promisify(execFile)(command, values, { cwd, env: { ...env, NO_COLOR: '1' } }))
      .stdout;
  } catch (error: any) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** A copy of the working tree outside it, since packing and installing rebuild `dist/`. */
export async function copyOfCheckout() {
  const folder = folderWith();
  const files = await run(
    '.',
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const file of files.split('\0').filter(existsSync)) cpSync(file, join(folder, file));
  return folder;
}
