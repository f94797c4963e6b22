/** Fills the last block of 12 bytes. */
const PADDING = '\0'.repeat(12);
const MIX_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];

/**
 * The same number as Postgres's `hashtext` gives on a little-endian server in UTF-8. That is Bob
 * Jenkins's lookup3 with a seed of its own, and cannot change, since hash partitions rely on it. It is
 * the cheapest hash that a trigger can call.
 */
export function hashText(text: string): number {
  const bytes = Buffer.from(text + PADDING);
  const length = bytes.length - PADDING.length;
  const state = new Int32Array(3).fill(0x9e3779b9 + length + 3_923_095);
  for (let at = 0; ; at += 12) {
    const isLast = at + 12 > length;
    state[0]! += bytes.readInt32LE(at);
    state[1]! += bytes.readInt32LE(at + 4);
    state[2]! += bytes.readInt32LE(at + 8) << (isLast ? 8 : 0);
    if (isLast) return finish(state);
    mix(state);
  }
}

function mix(state: Int32Array): void {
  for (const [round, bits] of MIX_ROTATIONS.entries()) {
    const [target, next, last] = [round % 3, (round + 1) % 3, (round + 2) % 3];
    state[target] = (state[target]! - state[last]!) ^ rotate(state[last]!, bits);
    state[last]! += state[next]!;
  }
}

function finish(state: Int32Array): number {
  for (const [round, bits] of FINAL_ROTATIONS.entries()) {
    const [target, last] = [(round + 2) % 3, (round + 1) % 3];
    state[target] = (state[target]! ^ state[last]!) - rotate(state[last]!, bits);
  }
  return state[2]!;
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}
