import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function stop(child: ChildProcess, signal: NodeJS.Signals = 'SIGKILL') {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, 'exit');
}

/** Starts a program for the current test, and waits until it prints `ready`. */
export function start(
  command: string,
  values: string[],
  ready: RegExp,
  options: SpawnOptions = {},
) {
  const child = spawn(command, values, { ...options, env: { ...process.env, ...options.env } });
  onTestFinished(() => stop(child));
  let output = '';
  return new Promise<{ child: ChildProcess; match: RegExpExecArray; output: () => string }>(
    (resolve, reject) => {
      const read = (chunk: Buffer) => {
        const match = ready.exec((output += chunk.toString()));
        if (match) resolve({ child, match, output: () => output });
      };
      child.stdout!.on('data', read);
      child.stderr!.on('data', read);
      child
        .on('error', reject)
        .on('close', () => reject(new Error(`${command} ended:\n${output}`)));
    },
  );
}
