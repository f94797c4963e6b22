import { idText } from '../streams/records.js';
import { describe, listOf } from '../streams/values.js';

/** The steps of a field's name, such as `address.city`. */
export function pathOf(name: string): string[] {
  if (typeof name === 'string' && name !== '') return name.split('.');
  throw new TypeError(`A field needs a name, but got ${describe(name)}.`);
}

export function valueAt(values: unknown, name: string): unknown {
  return pathOf(name).reduce((value, step) => {
    const inner: unknown =
      typeof value === 'object' && value ? Reflect.get(value, step) : undefined;
    return typeof inner === 'function' ? undefined : inner;
  }, values);
}

export function isTicked(value: unknown): boolean {
  return [true, 1, 'true', '1', 'on'].includes(listOf(value).at(-1) as string);
}

/** A value as a field of this type takes it. Dates are in UTC, as `new Date('2030-01-02')` reads them. */
export function textOf(value: unknown, type = 'text'): string | undefined {
  if (!(value instanceof Date)) return typeof value === 'boolean' ? `${value}` : idText(value);
  if (Number.isNaN(value.getTime())) return undefined;
  const iso = value.toISOString();
  if (type === 'time') return iso.slice(11, 16);
  return iso.slice(0, { date: 10, month: 7, 'datetime-local': 16 }[type]);
}
