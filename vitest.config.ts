import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const lib = fileURLToPath(new URL('lib', import.meta.url));

export default defineConfig({
  resolve: { alias: [{ find: /^nestjs-hotwire(\/\w+)?$/, replacement: `${lib}$1/index.ts` }] },
  test: {
    include: ['{lib,sample,test}/**/*.spec.ts'],
    globalSetup: 'test/support/programs.ts',
    maxWorkers: 2,
    testTimeout: 30_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 10 } },
  },
});
