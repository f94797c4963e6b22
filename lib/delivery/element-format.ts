import { Denial, type Verdict } from '../access/access-policy.js';
import type { PageFormat } from './page-format.js';
import type { ServerMessage, StreamState } from './protocol.js';

/** The format of the package's browser element: JSON, the same on either transport. */
export function elementFormat(key: string, frame: (json: string) => Buffer): PageFormat<Buffer> {
  const encode = (message: ServerMessage): Buffer => frame(JSON.stringify(message));
  return {
    key,
    entry: (entry) =>
      entry.kind === 'html'
        ? encode({ type: 'html', stream: entry.name, cursor: entry.cursor, html: entry.html })
        : undefined,
    welcome: (verdicts, heartbeat, greeting) =>
      encode({
        type: 'welcome',
        heartbeat,
        streams: verdicts.map((verdict) => stateOf(verdict, !!greeting)),
        ...greeting,
      }),
    own: (html, stream) => encode({ type: 'html', html, stream }),
    gap: (cursor) => encode({ type: 'gap', cursor }),
    heartbeat: (cursor) => encode({ type: 'heartbeat', cursor }),
  };
}

function stateOf(verdict: Verdict | undefined, inFull: boolean): StreamState {
  if (!verdict) return {};
  if (verdict instanceof Denial) return { refused: verdict.reason };
  return { name: verdict.name, judged: inFull ? verdict.judged : undefined };
}
