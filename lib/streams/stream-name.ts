import { describe, isKey } from './values.js';

export type NamePart = string | number | bigint;

/** Joins parts with `:`. A missing part throws, so `user:undefined` never becomes a shared stream. */
export function streamName(parts: readonly unknown[], maxLength: number): string {
  if (parts.length === 0) throw new TypeError("A stream needs a name, such as ('room', 7).");
  const bad = parts.findIndex((part) => !isKey(part));
  if (bad !== -1) {
    throw new TypeError(
      `Part ${bad + 1} of the stream name (${parts.map(describe).join(', ')}) is ` +
        `${describe(parts[bad])}. Each part must be a number or a string that is not empty.`,
    );
  }
  const name = parts.join(':');
  if (name.length > maxLength) {
    throw new RangeError(
      `The name ${describe(name)} has ${name.length} characters; limits.nameLength is ${maxLength}.`,
    );
  }
  return name;
}

/** Splits `('room', 7, { expiresIn })` into the name's parts and the trailing options. */
export function splitOptions(values: readonly unknown[]): [readonly unknown[], object] {
  const last = values.at(-1);
  const isOptions = !!last && Object.getPrototypeOf(last) === Object.prototype;
  return isOptions ? [values.slice(0, -1), last] : [values, {}];
}
