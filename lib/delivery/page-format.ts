import { turbo } from '../streams/turbo-builder.js';
import type { Verdicts } from './admission.js';
import type { Format } from './outlet.js';
import type { Welcome } from './protocol.js';

/** What the welcome has besides, from the second version of the element's protocol on. */
export type Greeting = Pick<Welcome, 'id' | 'visitor'>;

/** How a page is told things. */
export interface PageFormat<Frame> extends Format<Frame> {
  /** The answer to each of the page's claims. */
  welcome?(verdicts: Verdicts, heartbeat: number, greeting?: Greeting): Frame;
  /** Streams for this page alone, which are not in the log. */
  own(html: string, stream?: string): Frame | undefined;
  /** Something was missed. The page has all that comes after the cursor. */
  gap(cursor: string, pages: number): Frame;
  /** With a cursor: the page has all that came up to it. */
  heartbeat(cursor?: string, isCutOff?: boolean): Frame | undefined;
}

export const GAP_REFRESH = turbo.refresh({ method: 'morph', scroll: 'preserve' }).toHtml();

/** The format of clients that take HTML and nothing else. */
export function htmlFormat<Frame>(
  key: string,
  message: (html: string, cursor?: string) => Frame,
  heartbeat: PageFormat<Frame>['heartbeat'],
): PageFormat<Frame> {
  return {
    key,
    entry(entry) {
      if (entry.kind === 'state') return message(entry.html);
      return entry.kind === 'html' ? message(entry.html, entry.cursor) : undefined;
    },
    own: (html) => message(html),
    gap: (cursor) => message(GAP_REFRESH, cursor),
    heartbeat,
  };
}
