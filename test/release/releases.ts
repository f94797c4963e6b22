import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import * as current from 'nestjs-hotwire';
import * as installed from 'nestjs-hotwire-released';
import * as installedRedis from 'nestjs-hotwire-released/redis';
import * as postgres from 'nestjs-hotwire/postgres';
import { RedisBroker } from 'nestjs-hotwire/redis';
import { afterAll } from 'vitest';

/** A version of the package. An older one lacks some of what these types promise. */
export interface Version {
  library: typeof current;
  RedisBroker: typeof RedisBroker;
  postgres?: typeof postgres;
  /** The folder of its built files. */
  dist?: string;
}

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** Loads a commit's tarball for the current test file, with this repository's dependencies. */
async function unpack(commit: string): Promise<Version> {
  const root = mkdtempSync(join(tmpdir(), 'hotwire-release-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  symlinkSync(pathOf('../../node_modules'), join(root, 'node_modules'));
  // Vitest leaves the files under a `node_modules` to Node, so they run as they would in an app.
  const folder = join(root, 'app/node_modules/nestjs-hotwire');
  mkdirSync(folder, { recursive: true });
  const tarball = pathOf(`nestjs-hotwire-${commit}.tgz`);
  execFileSync('tar', ['-xzf', tarball, '-C', folder, '--strip-components=1']);
  const load = (file: string) => import(pathToFileURL(join(folder, 'dist', file)).href);
  return {
    library: await load('index.js'),
    RedisBroker: (await load('redis/index.js')).RedisBroker,
    postgres: existsSync(join(folder, 'dist/postgres'))
      ? await load('postgres/index.js')
      : undefined,
    dist: join(folder, 'dist'),
  };
}

/** Today's code, and each release by its commit. */
export const VERSIONS = {
  current: { library: current, RedisBroker, postgres },
  '1b1eb47': { library: installed, ...installedRedis } as unknown as Version,
  '1e3b0a0': await unpack('1e3b0a0'),
  '30fb7b2': await unpack('30fb7b2'),
} satisfies Record<string, Version>;

export type VersionName = keyof typeof VERSIONS;

/** Each of these releases paired with today's code, as in a deploy and as in a rollback. */
export function bothWays(...releases: VersionName[]) {
  return releases.flatMap((release): [VersionName, VersionName][] => [
    [release, 'current'],
    ['current', release],
  ]);
}
