// How the client and the server cut a page into the same chunks, for small refreshes. A cut depends only
// on the text right before it, so a change in one place leaves the other chunks as they were.

/** The status of a response with a `PageDelta`: "IM Used". No cache stores it unless it is told to. */
export const DELTA_STATUS = 226;

/** The characters with which a chunk's hash is written. */
const HASH_LENGTH = 4;
/** So that the hashes fit in a header that any proxy takes. */
const MAX_CHUNKS = 1000;

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
const [CLOSING, NEWLINE, COMMA] = [62, 10, 44];
/** Each render gives a source another token, so it is a chunk of its own. */
const SOURCE = /(<turbo-live-source[^>]*>)/;
/** Each render may give every form another CSRF token. It is sent once, and this stands in its place. */
const TOKEN = /data-turbo-csrf="" value="([^"]{16,})"/;
const TOKEN_PLACE = '\0';

export interface Chunk {
  readonly text: string;
  readonly hash: string;
}

/** A page as its differences from an earlier one. */
export interface PageDelta {
  /** Each is new text, or a run of the earlier page's chunks. */
  readonly parts: (string | [first: number, count: number])[];
  readonly token: string;
}

/** `size` is about how many characters a chunk has. */
function chunksOf(page: string, size: number): { chunks: Chunk[]; token: string } {
  const token = (!page.includes(TOKEN_PLACE) && TOKEN.exec(page)?.[1]) || '';
  const pieces = (token ? page.split(token).join(TOKEN_PLACE) : page).split(SOURCE);
  return {
    chunks: pieces.flatMap((piece, index) => cut(piece, index % 2 ? Infinity : size)),
    token,
  };
}

export function rebuild(earlier: readonly Chunk[], { parts, token }: PageDelta): string {
  const textOf = (part: PageDelta['parts'][0]): string[] =>
    typeof part === 'string'
      ? [part]
      : earlier.slice(part[0], part[0] + part[1]).map(({ text }) => text);
  const page = parts.flatMap(textOf).join('');
  return token ? page.split(TOKEN_PLACE).join(token) : page;
}

/** The length of a page in UTF-8, and its CRC-32. The server has Node's own function for the same. */
export function digestOf(page: string): string {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
    return byte;
  });
  const bytes = new TextEncoder().encode(page);
  const sum = bytes.reduce((crc, byte) => table[(crc ^ byte) & 255]! ^ (crc >>> 8), -1);
  return `${bytes.length}.${~sum >>> 0}`;
}

/**
 * It reads the text in segments, each up to the end of a tag, a line or a list's item, and cuts after a
 * segment by the chance of its hash. Markup that every row repeats would cut in the same rhythm whatever
 * the rows hold, so a segment that it has seen lately does not count.
 */
function cut(text: string, size: number): Chunk[] {
  const chunks: Chunk[] = [];
  const seen = new Int32Array(1024);
  const chancePerCharacter = (1.5 * 2 ** 22) / size;
  let start = 0;
  let lastChance = 0;
  let segment = 0;
  let hash = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    segment = (Math.imul(segment, 0x01000193) + code + 1) | 0;
    if (code > CLOSING || (code !== CLOSING && code !== NEWLINE && code !== COMMA)) continue;
    const own = mixed(segment);
    hash = Math.imul(hash ^ own, 0x01000193);
    segment = 0;
    const length = index + 1 - start;
    let isCut = length > 4 * size;
    if (seen[own & 1023] !== own) {
      isCut ||= 3 * length > size && own >>> 10 < (index - lastChance) * chancePerCharacter;
      seen[own & 1023] = own;
      lastChance = index;
    }
    if (!isCut) continue;
    chunks.push({ text: text.slice(start, index + 1), hash: written(mixed(hash)) });
    start = index + 1;
    hash = 0;
  }
  if (start < text.length)
    chunks.push({ text: text.slice(start), hash: written(mixed(hash ^ segment)) });
  return chunks;
}

/** Spreads each bit of a number over all of them. */
function mixed(number: number): number {
  const product = Math.imul(number ^ (number >>> 15), 0x2c1b3c6d);
  const second = Math.imul(product ^ (product >>> 12), 0x297a2d39);
  return second ^ (second >>> 15);
}

function written(hash: number): string {
  return (
    DIGITS[hash & 63]! +
    DIGITS[(hash >> 6) & 63] +
    DIGITS[(hash >> 12) & 63] +
    DIGITS[(hash >> 18) & 63]
  );
}

/** What a client says that it has: the size of the chunks, and their hashes. */
export function inventoryOf(page: string): { header: string; chunks: Chunk[] } {
  // This size about balances the hashes that go up against a changed chunk that comes down.
  const size = Math.ceil(
    Math.max(2 * Math.sqrt(page.length), (1.5 * page.length) / MAX_CHUNKS, 64),
  );
  const chunks = chunksOf(page, size).chunks.slice(0, MAX_CHUNKS);
  return { header: `${size} ${chunks.map(({ hash }) => hash).join('')}`, chunks };
}

/** Gives nothing if the header is not an inventory. */
export function deltaOf(page: string, header: string): PageDelta | undefined {
  const [, size, hashes = ''] = /^(\d{2,7}) ([\w-]+)$/.exec(header) ?? [];
  const count = hashes.length / HASH_LENGTH;
  if (!(Number(size) >= 64) || !Number.isInteger(count) || count > MAX_CHUNKS) return undefined;
  const hashAt = (index: number): string =>
    hashes.slice(index * HASH_LENGTH, (index + 1) * HASH_LENGTH);
  const places = new Map(Array.from({ length: count }, (_, index) => [hashAt(index), index]));
  const { chunks, token } = chunksOf(page, Number(size));
  const parts: PageDelta['parts'] = [];
  for (const { text, hash } of chunks) {
    const last = parts[parts.length - 1];
    const place = places.get(hash);
    if (Array.isArray(last) && hashAt(last[0] + last[1]) === hash) last[1]++;
    else if (place !== undefined) parts.push([place, 1]);
    else if (typeof last === 'string') parts[parts.length - 1] = last + text;
    else parts.push(text);
  }
  return { parts, token };
}
