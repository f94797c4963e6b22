import { Denial } from '../access/access-policy.js';
import type { PageFormat } from './page-format.js';
import type { ServerMessage } from './protocol.js';

/** The format of the package's browser element: JSON, the same on either transport. */
export function elementFormat(key: string, frame: (json: string) => Buffer): PageFormat<Buffer> {
  const encode = (message: ServerMessage): Buffer => frame(JSON.stringify(message));
  return {
    key,
    entry: (entry) =>
      entry.kind === 'html'
        ? encode({ type: 'html', stream: entry.name, cursor: entry.cursor, html: entry.html })
        : undefined,
    welcome: (verdicts, heartbeat) =>
      encode({
        type: 'welcome',
        heartbeat,
        streams: verdicts.map((verdict) =>
          verdict instanceof Denial ? { refused: verdict.reason } : { name: verdict.name },
        ),
      }),
    own: (html) => encode({ type: 'html', html }),
    gap: (cursor) => encode({ type: 'gap', cursor }),
    heartbeat: (cursor) => encode({ type: 'heartbeat', cursor }),
  };
}
