import { Denial, type AccessDecision } from '../access/access-policy.js';
import type { PageFormat } from './page-format.js';
import type { Protocols, ServerMessage, StreamState } from './protocol.js';

/** So many pages may refresh at once. */
const MAX_UNSPREAD_PAGES = 20;
/** The milliseconds that each further page gets, and the most that all get together. */
export const [TIME_PER_PAGE, LONGEST_SPREAD] = [4, 30_000];

/** The milliseconds over which this many pages are to spread their fetches. */
export function spreadFor(pages: number): number | undefined {
  return pages <= MAX_UNSPREAD_PAGES
    ? undefined
    : Math.min((pages - MAX_UNSPREAD_PAGES) * TIME_PER_PAGE, LONGEST_SPREAD);
}

export type ElementFormats = Record<keyof Protocols, PageFormat<Buffer>>;

/** The formats of the package's browser element: JSON, the same on either transport. */
export function elementFormats(key: string, frame: (json: string) => Buffer): ElementFormats {
  const encode = (message: ServerMessage): Buffer => frame(JSON.stringify(message));
  const format = (isFirst: boolean): PageFormat<Buffer> => {
    const spreadOf = (pages: number): number | undefined =>
      isFirst ? undefined : spreadFor(pages);
    return {
      key: `${key}-${isFirst ? 1 : 2}`,
      entry(entry, listeners = 1) {
        const stream = entry.name;
        if (entry.kind === 'event') return undefined;
        if (entry.kind === 'state') return encode({ type: 'html', html: entry.html, stream });
        if (entry.kind === 'pipe') {
          const { pipe } = entry;
          return isFirst
            ? undefined
            : encode({ type: 'pipe', ...pipe, stream: 'edits' in pipe ? undefined : stream });
        }
        const { cursor, html } = entry;
        const spread = html.includes('action="refresh"') ? spreadOf(listeners) : undefined;
        return encode({ type: 'html', stream, cursor, html, spread });
      },
      welcome: (decisions, heartbeat, extras) =>
        encode({
          type: 'welcome',
          heartbeat,
          streams: decisions.map((decision) => stateOf(decision, !isFirst)),
          ...extras,
        }),
      direct: (html, stream) =>
        encode({ type: 'html', html, stream: isFirst ? undefined : stream }),
      gap: (cursor, pages) => encode({ type: 'gap', cursor, spread: spreadOf(pages) }),
      heartbeat: (cursor, isCutOff) =>
        encode({ type: 'heartbeat', cursor, cutOff: (!isFirst && isCutOff) || undefined }),
    };
  };
  return { v1: format(true), v2: format(false) };
}

function stateOf(decision: AccessDecision | undefined, inFull: boolean): StreamState {
  if (!decision) return {};
  if (decision instanceof Denial) return { refused: decision.reason };
  return { name: decision.name, judged: inFull ? decision.isFromHandler : undefined };
}
