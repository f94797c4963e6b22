import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * Below the ports that the system hands out, so that nobody takes one while its server is down. Each
 * process starts somewhere else, since test files run side by side.
 */
let nextPort = 10_000 + (process.pid % 200) * 100;

export async function freePort(): Promise<number> {
  const port = nextPort++;
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch {
    return freePort();
  }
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
