import { idText, recordKey } from '../streams/records.js';
import { describe, isRecord, listOf } from '../streams/values.js';

/** The steps of a field's name, such as `address.city` or `items[0][name]`. */
export function pathOf(name: string): string[] {
  if (typeof name === 'string' && name !== '')
    return name.replace(/\[([^\]]+)\]/g, '.$1').split('.');
  throw new TypeError(`A field needs a name, but got ${describe(name)}.`);
}

export function dotted(name: string): string {
  return pathOf(name).join('.');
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

/** A value as a form sends it. That of a related record is its key: the field `key`, or its id. */
export function keyTextOf(value: unknown, key?: string): string | undefined {
  if (['string', 'boolean', 'number'].includes(typeof value)) return String(value);
  if (value instanceof Date) return value.toJSON() ?? undefined;
  const own = Array.isArray(value) ? undefined : idText(value);
  if (!isRecord(value)) return own;
  if (key && key in value) return keyTextOf(value[key]);
  const [id, ...more] = own === undefined ? (recordKey(value) ?? []) : [];
  return own ?? (more.length === 0 ? idText(id) : undefined);
}

/** A part of an element's id. */
export function idPartOf(text: string): string {
  return text.replace(/[^\p{L}\d]+/gu, '_').replace(/^_|_$/g, '');
}
