import type { INestApplicationContext } from '@nestjs/common';
import { Publisher } from '../broadcast/publisher.js';
import type { NamedMessage } from '../log/broadcast-log.js';
import { type ParsedStream, parseTurbo } from './parse-turbo.js';

export interface CapturedBroadcast {
  /** The name of the stream or event. */
  name: string;
  /** Empty for an event. */
  html: string;
  streams: ParsedStream[];
  /** Set for an event. */
  event?: { payload: unknown; subscriptionId: string | undefined };
}

/**
 * What the app broadcasts while a block runs, awaited there or not. Merged refreshes are sent at
 * the end of the block, so there is nothing to wait for.
 *
 * @example
 * const broadcasts = await captureBroadcasts(app, () => messages.add({ text: 'Hi' }));
 * assertStream(broadcasts, { action: 'append', target: 'messages' });
 */
export async function captureBroadcasts(
  app: Pick<INestApplicationContext, 'get'>,
  block: () => unknown,
): Promise<CapturedBroadcast[]> {
  const publisher = app.get(Publisher, { strict: false });
  await publisher.settle();
  const all: CapturedBroadcast[] = [];
  const subscription = publisher.published.subscribe((message) => all.push(captured(message)));
  try {
    await block();
    await publisher.settle();
    return all;
  } finally {
    subscription.unsubscribe();
  }
}

export function captured(message: NamedMessage): CapturedBroadcast {
  const { name } = message;
  if (message.kind === 'html')
    return { name, html: message.html, streams: parseTurbo(message.html).streams };
  const payload: unknown = message.json === undefined ? undefined : JSON.parse(message.json);
  return { name, html: '', streams: [], event: { payload, subscriptionId: message.id } };
}
