import { AssertionError } from 'node:assert';
import type { INestApplicationContext } from '@nestjs/common';
import { AccessPolicy } from '../access/access-policy.js';
import { LIVE_PREFIX } from '../access/live-pages.js';
import { StreamSigner } from '../access/stream-signer.js';

/** Requests a page of a `@TurboLive` handler, as `() => request(server).get('/tickets')` does. */
export type LoadPage = () => PromiseLike<string | { text: string }>;

/**
 * Loads a live page, runs a write, and fails unless the page would refresh.
 *
 * @example
 * await assertRefresh(app, () => request(server).get('/tickets'), () => tickets.close(7));
 */
export async function assertRefresh(
  app: Pick<INestApplicationContext, 'get'>,
  load: LoadPage,
  write: () => unknown,
): Promise<void> {
  if (!(await isRefreshedBy(app, load, write)))
    throw new AssertionError({ message: 'The write did not refresh the page.' });
}

/** As `assertRefresh`, but fails if the page would refresh. */
export async function assertNoRefresh(
  app: Pick<INestApplicationContext, 'get'>,
  load: LoadPage,
  write: () => unknown,
): Promise<void> {
  if (await isRefreshedBy(app, load, write))
    throw new AssertionError({ message: 'The write refreshed the page.' });
}

async function isRefreshedBy(
  app: Pick<INestApplicationContext, 'get'>,
  load: LoadPage,
  write: () => unknown,
): Promise<boolean> {
  const { livePages } = app.get(AccessPolicy, { strict: false });
  if (!livePages) throw new Error('The app does not import TurboPostgresModule.');
  // So that the test's earlier writes are not taken for this one.
  await livePages.isOutdated('');
  let name = await liveStreamOf(app, load);
  // A table's first reader refreshes once if anything was written before its changes were recorded.
  if (await livePages.isOutdated(name)) name = await liveStreamOf(app, load);
  await write();
  return livePages.isOutdated(name);
}

async function liveStreamOf(
  app: Pick<INestApplicationContext, 'get'>,
  load: LoadPage,
): Promise<string> {
  const page = await load();
  const signer = app.get(StreamSigner, { strict: false });
  const tokens = (typeof page === 'string' ? page : page.text).matchAll(
    /<turbo-live-source [^>]*token="([^"]+)"/g,
  );
  const name = [...tokens]
    .map(([, token]) => signer.verify(token!))
    .find((each) => each?.startsWith(LIVE_PREFIX));
  if (!name)
    throw new Error(
      'The answer is not a live page. It needs status 200 and a handler with @TurboLive.',
    );
  return name;
}
