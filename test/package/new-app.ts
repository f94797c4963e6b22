import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { see, seeConnected, seeCount } from '../support/browser.js';
import { folderWith } from '../support/files.js';
import { freePort, start } from '../support/processes.js';
import { installPinned, run } from './checkout.js';

/**
 * Installs the package among the pinned ones, and returns a way to run `nest new` beneath them. So
 * the apps find their packages in the folder above, and install nothing that is not pinned.
 */
export async function workspace(nest: 11 | 12, from: string, around = folderWith()) {
  const above = await installPinned(`app-nest-${nest}`, join(around, 'apps'));
  await run(above, 'npm', 'install', '--prefer-offline', '--no-audit', from);
  const quiet = nest === 12 ? ['--no-observe', '--skip-skills'] : [];
  return async (name: string, more: string[] = []) => {
    await run(above, 'npx', '--no', '--', 'nest', 'new', name, '-s', '-g', '-p', 'npm', ...quiet);
    const folder = join(above, name);
    const edit = (file: string, change: (text: string) => string) =>
      writeFileSync(join(folder, file), change(readFileSync(join(folder, file), 'utf8')));
    edit('package.json', (text) =>
      text.replace('"dependencies": {', `$&${more.map((each) => `"${each}": "*",`).join('')}`),
    );
    const npx = (line: string) => run(folder, 'npx', '--no', '--', ...line.split(' '));
    return {
      above,
      folder,
      edit,
      npx,
      generate: (line: string) => npx(`nestjs-hotwire ${line} --skip-install`),
      /** The app's own formatter, linter, type checker and tests. Then builds it. */
      async check(nestsOwnToo = true) {
        await npx(`prettier --check src/app.module.ts src/*/**/*.ts`);
        await npx(
          nest === 12
            ? 'oxlint --type-aware --deny-warnings src'
            : 'eslint --max-warnings 0 src/app.module.ts src/*/**/*.ts',
        );
        await npx('tsc --noEmit --incremental false');
        expect(await run(folder, 'npm', 'test')).toMatch(/Tests:? +\d+ passed/);
        if (nestsOwnToo) await run(folder, 'npm', 'run', 'test:e2e');
        await run(folder, 'npm', 'run', 'build');
      },
      async serve(env = {}, file = 'dist/main.js') {
        const port = await freePort();
        const options = { cwd: folder, env: { NODE_ENV: 'production', PORT: `${port}`, ...env } };
        const { child } = await start('node', [file], /successfully started/, options);
        const url = `http://127.0.0.1:${port}`;
        await expect
          .poll(() =>
            fetch(url).then(
              ({ status }) => status,
              () => 0,
            ),
          )
          .toBeGreaterThan(0);
        return { child, port, url };
      },
    };
  };
}

/** The generator commands of a page of the manual, without their first two words. */
export function commandsIn(page: string) {
  return [...readFileSync(page, 'utf8').matchAll(/^npx nestjs-hotwire (.+)/gm)].map(
    ([, line]) => line!,
  );
}

export type NewApp = Awaited<ReturnType<typeof workspace>>;

export async function saveTask(page: Page, fields: Record<string, string>) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
  await page.getByRole('button', { name: 'Save' }).click();
}

/** Takes a generated resource `tasks` through its life in one window, and watches in another. */
export async function driveTasks(one: Page, other: Page, others: Record<string, string> = {}) {
  const TITLE = '.card dd:first-of-type';
  await seeConnected(other);
  await one.getByRole('link', { name: 'New task' }).click();
  await saveTask(one, others);
  await see(one, '[aria-invalid] + .field-errors', ['Title should not be empty']);
  await seeCount(one, '[aria-busy]', 0);
  await one.getByLabel('Done').check();
  await saveTask(one, { Title: '<b>Write</b>' });
  await see(one, '.flash', ['Task created.']);
  for (const page of [one, other])
    await see(page, `${TITLE}, dd:last-of-type`, ['<b>Write</b>', 'Yes']);

  await other.getByRole('link', { name: 'Show' }).click();
  await see(other, 'h1', ['Task 1']);
  expect(await other.title()).toMatch(/^Task 1 · /);
  await one.getByRole('link', { name: 'Edit' }).click();
  await one.getByLabel('Done').uncheck();
  await saveTask(one, { Title: 'Test' });
  for (const page of [one, other]) await see(page, `${TITLE}, dd:last-of-type`, ['Test', 'No']);

  await one.getByRole('button', { name: 'Delete' }).click();
  await see(one, '.flash', ['Task deleted.']);
  await see(one, '.empty', ['No tasks yet.']);
  await see(other, '.stale span:visible', ['This page may be out of date.']);
}
