import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const lib = fileURLToPath(new URL('lib', import.meta.url));

/** These wait for timers, restarts or many page loads, so they run in `test:package`. */
const SLOW = [
  'test/browser/{connection,form-law,model,model-actions,one-connection,own-turbo,render-errors,repair,sample,widgets}.spec.ts',
  'test/orm/faults.spec.ts',
  'test/postgres/{faults,guest,lifecycle,model}.spec.ts',
  'test/release/*.spec.ts',
];

export default defineConfig({
  resolve: { alias: [{ find: /^nestjs-hotwire(\/\w+)?$/, replacement: `${lib}$1/index.ts` }] },
  test: {
    projects: [
      {
        extends: true,
        test: {
          name: 'suite',
          include: ['{lib,sample,test}/**/*.spec.ts'],
          exclude: ['test/package', ...SLOW],
        },
      },
      { extends: true, test: { name: 'slow', include: SLOW, env: { NEW_SEED: '1' } } },
      {
        extends: true,
        test: {
          name: 'firefox',
          include: [
            'test/browser/{work,order,navigation,model,widgets-short,optimistic,sorting}.spec.ts',
          ],
          env: { TEST_BROWSER: 'firefox' },
        },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/*.spec.ts'],
          // Each starts builds or a test run that take all cores.
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
        },
      },
    ],
    globalSetup: 'test/support/programs.ts',
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: Number(process.env.POLL_TIMEOUT ?? 15_000), interval: 20 } },
  },
});
