import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const root = join(import.meta.dirname, '../../..');
const folder = join(root, 'node_modules/.cache/nestjs-hotwire-30fb7b2');

/** Imports an entry point, such as `/postgres`, of the release that the benchmarks compare with. */
export function loadRelease(entry) {
  if (!existsSync(folder)) {
    mkdirSync(folder, { recursive: true });
    const tarball = join(root, 'test/release/nestjs-hotwire-30fb7b2.tgz');
    execFileSync('tar', ['-xzf', tarball, '-C', folder, '--strip-components=1']);
  }
  return import(pathToFileURL(join(folder, 'dist', entry, 'index.js')).href);
}
