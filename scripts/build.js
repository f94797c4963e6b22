// Builds dist/: ES modules, and a CommonJS copy for loaders that cannot require those, such as Jest.
// Node itself takes the ES modules either way, so that a process has one copy of the injection tokens.
import { execFile } from 'node:child_process';
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';

const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const tsc = (...values) =>
  promisify(execFile)(process.execPath, [compiler, '-p', ...values]).catch(({ stdout, stderr }) => {
    console.error(stdout, stderr);
    process.exit(1);
  });

rmSync('dist', { recursive: true, force: true });
await import('./bundle.js');
const commonJs = [
  '--module',
  'commonjs',
  '--moduleResolution',
  'bundler',
  '--declaration',
  'false',
  '--noCheck',
];
await Promise.all([
  tsc('lib/tsconfig.build.json'),
  tsc('lib/tsconfig.build.json', ...commonJs, '--outDir', 'build/cjs').then(() =>
    tsc('lib/client', '--noCheck', '--outDir', 'build/client'),
  ),
]);
cpSync('dist', 'build/cjs', { recursive: true, filter: (file) => !/\.js$|client/.test(file) });
rmSync('build/cjs/schematics', { recursive: true });
cpSync('build/cjs', 'dist/cjs', { recursive: true });
cpSync('lib/schematics', 'dist/schematics', {
  recursive: true,
  filter: (file) => !file.endsWith('.ts'),
});
chmodSync('dist/schematics/bin.js', 0o755);
cpSync('build/client/client', 'dist/client', { recursive: true });
rmSync('build', { recursive: true });
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
