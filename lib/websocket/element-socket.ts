import type { WebSocket } from 'ws';
import { Denial } from '../access/access-policy.js';
import type { Admitted } from '../delivery/admission.js';
import type { PageConnection } from '../delivery/page-connection.js';
import type { ClientMessage } from '../delivery/protocol.js';
import { errorReply } from '../envelopes/reply.js';
import type { Visitor } from '../express/visitor.js';
import { isRecord } from '../streams/values.js';

/** Beyond any `streamsPerConnection` that makes sense; only bounds the work of refusing. */
const MAX_EXCESS_STREAMS = 1000;

/** Starts the browser element's connection from its one message, which lists its streams. */
export async function greetElement(
  client: WebSocket,
  connection: PageConnection<Buffer>,
  visitor: Visitor,
  data: Buffer,
  maxStreams: number,
): Promise<void> {
  const streams = parseStreams(data, maxStreams + MAX_EXCESS_STREAMS);
  if (!streams) return client.close(1008, 'Expected {"streams":[{"token":"…","cursor":"…"}]}');
  let admitted: Admitted;
  try {
    admitted = await visitor.admit(streams.map(({ token }) => ({ token })));
  } catch (error) {
    const { status } = errorReply(error);
    // A fault or an overload may pass, so the element is left to try again.
    if (status >= 500 || status === 429) return connection.close('failed');
    admitted = { user: undefined, verdicts: streams.map(() => new Denial('denied', 'Refused.')) };
  }
  connection.identify(admitted.user);
  connection.start(
    admitted.verdicts,
    streams.map(({ cursor }) => cursor),
  );
}

function parseStreams(data: Buffer, maxLength: number): ClientMessage['streams'] | undefined {
  try {
    const { streams } = JSON.parse(data.toString()) as ClientMessage;
    const valid =
      streams.length <= maxLength &&
      streams.every(
        (s) => isRecord(s) && typeof s.token === 'string' && typeof s.cursor === 'string',
      );
    return valid ? streams : undefined;
  } catch {
    return undefined;
  }
}
