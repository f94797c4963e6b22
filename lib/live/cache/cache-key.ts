import { describe } from '../../streams/values.js';

/** A text that is equal for equal keys only. */
export function keyText(key: unknown): string {
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key === 'bigint') return `${key}n`;
  if (typeof key === 'number' || typeof key === 'boolean' || key === null || key === undefined)
    return `${key}`;
  if (key instanceof Date) return `@${key.getTime()}`;
  if (Array.isArray(key)) return `[${key.map(keyText).join()}]`;
  const names = typeof key === 'object' ? Object.keys(key).sort() : [];
  // The contents of a map, or of an object with private fields, would not count.
  if (
    names.length === 0 &&
    Object.getPrototypeOf(key) !== Object.prototype &&
    Object.getPrototypeOf(key)
  )
    throw new TypeError(
      `TurboLiveCache: a key is made of strings, numbers, dates, lists and plain objects, but has ${describe(key)}.`,
    );
  return `{${names.map((name) => `${keyText(name)}:${keyText(Reflect.get(key, name))}`).join()}}`;
}
