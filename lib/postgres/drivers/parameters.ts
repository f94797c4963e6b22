/** Longer text is never a key, and is not kept. */
const LONGEST_KEY = 1000;
/** A longer list of keys is not kept either: in items, and in characters as Postgres writes an array. */
const [LONGEST_LIST, LONGEST_LIST_TEXT] = [5000, 200_000];
const JSON_OBJECT = /^\{\s*"[^"]*"\s*:/;
/** Stands for a value that no filter can be made of. */
export const UNKNOWN_VALUE = Symbol('unknown value');

/** Copies what may be keys out of a query's parameters, since the app may change them later. */
export function copyOf(values: readonly unknown[]): unknown[] {
  return values.map((value) =>
    Array.isArray(value) && value.length <= LONGEST_LIST ? value.map(keyIn) : keyIn(value),
  );
}

function keyIn(value: unknown): unknown {
  if (typeof value === 'string')
    return value.length <= LONGEST_KEY || mayBeList(value) ? value : UNKNOWN_VALUE;
  return typeof value === 'object' && value !== null ? UNKNOWN_VALUE : value;
}

function mayBeList(text: string): boolean {
  return text.length <= LONGEST_LIST_TEXT && text.startsWith('{') && !JSON_OBJECT.test(text);
}

/**
 * A driver reads the parameters at some time between the call and the result. So of those in `copy`,
 * the ones that the app has changed by then are not known.
 */
export function forgetChanged(copy: unknown[], values: readonly unknown[]): void {
  for (const [index, value] of copy.entries()) {
    const now = values[index];
    const isSame = Array.isArray(value)
      ? Array.isArray(now) &&
        now.length === value.length &&
        value.every((item, at) => item === keyIn(now[at]))
      : value === now;
    if (!isSame) copy[index] = UNKNOWN_VALUE;
  }
}
