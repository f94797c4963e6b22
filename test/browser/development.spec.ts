import { Render } from '@nestjs/common';
import { expect, test } from 'vitest';
import { LAYOUT } from '../support/app.js';
import { see, seeConnected, seeCount, seeValue, useBrowser } from '../support/browser.js';
import { folderWith, writeFiles } from '../support/files.js';
import { site } from './site.js';

const open = useBrowser();

test('a stream that changes nothing says why, outside production', async () => {
  const app = await site({ page: '<ul id="messages"></ul>' });
  const page = await open(app.url);
  const warnings: string[] = [];
  page.on('console', (message) => message.type() === 'warning' && warnings.push(message.text()));
  await seeConnected(page);
  for (const target of ['messages', 'mesages', '#messages']) await app.stream.append(target, 'x');
  await app.stream.action('apend', { target: 'messages' });
  await expect
    .poll(() => warnings)
    .toEqual([
      expect.stringContaining('Did you mean "messages"?'),
      expect.stringContaining('Write "messages"'),
      expect.stringContaining('Did you mean "append"?'),
    ]);
  const production = await site({
    options: { dev: { reload: true } },
    main: (nest) => nest.set('env', 'production'),
  });
  expect((await production.app.http.get('/turbo/client.js').buffer()).text).not.toContain('dev.js');
});

test('a saved view or stylesheet shows at once, and a broken view until it is fixed', async () => {
  const styles = folderWith({ 'style.css': 'h1 { order: 1 }' });
  const app = await site({
    options: { dev: { reload: true } },
    views: {
      index: '<h1>One</h1><input>',
      layout: LAYOUT.replace('<head>', '<head><link rel="stylesheet" href="/style.css">'),
    },
    main: (nest) => nest.useStaticAssets(styles),
  });
  const save = (view: string) => writeFiles(app.app.folder, { 'index.ejs': view });
  const page = await open(app.url);
  await page.fill('input', 'typed');
  // A save counts from when the page listens, which it does not show.
  await expect
    .poll(async () => (save('<h1>Two</h1><input>'), page.textContent('h1')), { interval: 500 })
    .toBe('Two');
  writeFiles(styles, { 'style.css': 'h1 { order: 2 }' });
  await expect.poll(() => page.$eval('h1', (h1) => getComputedStyle(h1).order)).toBe('2');

  save('<h1>Three</h1>\n<%= oops %>');
  await expect.poll(() => page.textContent('pre')).toMatch(/index\.ejs:2.*oops is not defined/s);
  const fresh = await open(app.url);
  await see(fresh, 'h1', ['Broken view']);
  await expect
    .poll(async () => (save('<h1>Four</h1><input>'), fresh.textContent('h1')), { interval: 500 })
    .toBe('Four');
  await see(page, 'h1', ['Four']);
  await seeCount(page, 'pre', 0);
  await seeValue(page, 'input', 'typed');
});

test('a broken view that has answered a form recovers too', async () => {
  const app = await site({
    options: { dev: { reload: true } },
    views: { index: '<form method="post"><input><button>Go</button></form>', done: '<%= oops %>' },
    routes: { 'POST /': [Render('done'), () => {}] },
  });
  const page = await open(app.url);
  await page.click('button');
  await see(page, 'h1', ['Broken view']);
  const fix = () => (writeFiles(app.app.folder, { 'done.ejs': '' }), page.locator('form').count());
  await expect.poll(fix, { interval: 500 }).toBe(1);
});
