import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { chownSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { afterAll, beforeAll } from 'vitest';
import { freePort, stop } from './processes.js';
import { pathOf } from './programs.js';

export const NOBODY = 65_534;

export async function sql(url: string, text: string) {
  const client = new pg.Client(url);
  await client.connect();
  return client
    .query(text)
    .then(({ rows }: any) => rows)
    .finally(() => client.end());
}

/** Runs a program that comes with the server, such as `pg_dump`, and gives what it printed. */
export async function runTool(name: string, ...values: string[]) {
  const program = join(dirname(realpathSync(pathOf('postgresql')!)), name);
  return (await promisify(execFile)(program, values, { maxBuffer: 2 ** 26 })).stdout;
}

/** Starts Postgres for a test file, and returns a way to get the URL of an empty database. */
export function usePostgres() {
  let [folder, url, count] = ['', '', 0];
  let server: ChildProcess;
  let launch: () => Promise<unknown>;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'hotwire-'));
    // Postgres does not run as root.
    const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY, cwd: folder } : {};
    if (user.uid) chownSync(folder, NOBODY, NOBODY);
    const postgres = realpathSync(pathOf('postgresql')!);
    const setup = [
      '-D',
      folder,
      '-U',
      'test',
      '-A',
      'trust',
      '-E',
      'UTF8',
      '--no-locale',
      '--no-sync',
    ];
    execFileSync(join(dirname(postgres), 'initdb'), setup, user);
    const port = await freePort();
    url = `postgres://test@127.0.0.1:${port}`;
    const values = ['-D', folder, '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-F'];
    launch = () => {
      server = spawn(postgres, values, user);
      let output = '';
      return new Promise((resolve, reject) => {
        server.stderr!.on(
          'data',
          (chunk) => /ready to accept/.test((output += chunk)) && resolve(0),
        );
        server.on('exit', () => reject(new Error(output)));
      });
    };
    await launch();
  });
  afterAll(async () => {
    await stop(server, 'SIGQUIT');
    rmSync(folder, { recursive: true, force: true });
  });
  const create = async () => {
    const name = `test${++count}`;
    await sql(`${url}/postgres`, `create database ${name}`);
    return `${url}/${name}`;
  };
  return Object.assign(create, { crash: () => stop(server, 'SIGQUIT'), start: () => launch() });
}
