import { createCipheriv, createDecipheriv, randomUUID } from 'node:crypto';
import { LIVE_PREFIX } from '../../access/live-pages.js';
import type { Scope } from '../live-database.js';
import { ByteReader, ByteWriter } from './bytes.js';
import { packed, unpacked } from './packed-dependencies.js';
import type { PageReads } from './page-reads.js';

const FORMAT = 2;
const CIPHER = 'aes-256-ctr';
const NONCE_BYTES = 12;
/**
 * Tokens are padded to a multiple of this size, so their length reveals only roughly how much a
 * page has read.
 */
const BLOCK = 30;
const MAX_WRITES = 10;

/**
 * Packs what a page has read into its stream's name, encrypted. So any instance can watch any page,
 * and nothing is stored. The name is signed like any other, which is what proves it genuine.
 */
export class PageToken {
  /** The first key encrypts. Any of the keys can decrypt. */
  constructor(private readonly keys: readonly Buffer[]) {}

  nameOf(page: PageReads): string {
    // `randomUUID` takes its bytes from a cache, and so is many times faster than `randomBytes`.
    const uuid = randomUUID();
    const nonce = Buffer.from(uuid.slice(0, 8) + uuid.slice(9, 13) + uuid.slice(24), 'hex');
    const encrypted = createCipheriv(CIPHER, this.keys[0]!, firstCounter(nonce)).update(
      encode(page),
    );
    return LIVE_PREFIX + Buffer.concat([nonce, encrypted]).toString('base64url');
  }

  /** Gives nothing for a page of another schema, or of a format that this release does not know. */
  read(name: string, version: number): PageReads | undefined {
    const bytes = Buffer.from(name.slice(LIVE_PREFIX.length), 'base64url');
    if (bytes.length < NONCE_BYTES + BLOCK) return undefined;
    const counter = firstCounter(bytes.subarray(0, NONCE_BYTES));
    for (const key of this.keys) {
      const plain = createDecipheriv(CIPHER, key, counter).update(bytes.subarray(NONCE_BYTES));
      if (plain[0] === FORMAT && plain.readUInt32BE(1) === version) return decode(plain);
    }
    return undefined;
  }
}

function firstCounter(nonce: Buffer): Buffer {
  return Buffer.concat([nonce], 16);
}

function encode(page: PageReads): Buffer {
  const bytes = new ByteWriter();
  const scope = Buffer.from(page.scope ? JSON.stringify(page.scope) : '');
  const isScoped = scope.length > 0 && scope.length <= 255;
  const dependencies = page.readsEverything && !isScoped ? undefined : packed(page.dependencies);
  bytes.write(FORMAT, 1);
  bytes.write(page.version, 4);
  bytes.write(page.position, 6);
  bytes.write(page.route, 3);
  bytes.write(page.request, 3);
  bytes.write(page.dueAt ? Math.ceil(page.dueAt) : 0, 6);
  bytes.write(Number(page.readsEverything || !dependencies), 1);
  bytes.write(Number(page.isIncomplete), 1);
  bytes.writeAll(isScoped && dependencies ? [...scope] : [], (byte) => bytes.write(byte, 1));
  bytes.writeAll(page.writes.slice(0, MAX_WRITES), (table) => bytes.write(table, 3));
  const all = [bytes.toBuffer(), dependencies ?? Buffer.of(0)];
  const length = all[0]!.length + all[1]!.length;
  return Buffer.concat(all, Math.ceil(length / BLOCK) * BLOCK);
}

function decode(buffer: Buffer): PageReads {
  const bytes = new ByteReader(buffer, 1);
  const scopeOf = (text: number[]): Scope | undefined =>
    text.length > 0 ? (JSON.parse(Buffer.from(text).toString()) as Scope) : undefined;
  return {
    version: bytes.read(4),
    position: bytes.read(6),
    route: bytes.read(3),
    request: bytes.read(3),
    dueAt: bytes.read(6) || undefined,
    readsEverything: bytes.read(1) === 1,
    isIncomplete: bytes.read(1) === 1,
    scope: scopeOf(bytes.readAll(() => bytes.read(1))),
    writes: bytes.readAll(() => bytes.read(3)),
    dependencies: unpacked(bytes),
  };
}
