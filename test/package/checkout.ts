import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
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
    const running = promisify(execFile)(command, values, { cwd, env: { ...env, NO_COLOR: '1' } });
    running.child.stdin!.end();
    const { stdout, stderr } = await running;
    // Jest reports there.
    return stdout + (/jest|^test/.test(values.join(' ')) ? stderr : '');
  } catch (error: any) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** A copy of the working tree outside it, since packing and installing rebuild `dist/`. */
export async function copyOfCheckout(folder = folderWith()) {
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

/** Installs one of the pinned sets of packages in a folder. */
export async function installPinned(name: string, folder: string, ...flags: string[]) {
  cpSync(join('test/package/pinned', name), folder, { recursive: true });
  await run(folder, 'npm', 'ci', '--prefer-offline', '--no-audit', '--ignore-scripts', ...flags);
  return folder;
}

/** The npm registry has a package with Node for each platform, of which one is installed. */
export async function nodeOf(major: number) {
  const packages = join(await installPinned(`node-${major}`, folderWith()), 'node_modules');
  const name = readdirSync(packages).find((entry) => entry.startsWith('node-'));
  if (!name)
    throw new Error(`test/package/pinned/node-${major} has no Node for ${process.platform}.`);
  return join(packages, name, 'bin/node');
}

export async function tarball() {
  const checkout = await copyOfCheckout();
  symlinkSync(resolve('node_modules'), join(checkout, 'node_modules'));
  return join(checkout, (await run(checkout, 'npm', 'pack', '--silent')).trim());
}

export async function gitUrl() {
  const checkout = await copyOfCheckout();
  const git = (...values: string[]) =>
    run(checkout, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...values);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'Test');
  return `git+file://${checkout}`;
}
