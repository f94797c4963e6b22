import { hashText } from './text-hash.js';

/** The types whose equal values have one spelling, or can be given one. */
export type KeyType = 'integer' | 'uuid' | 'text' | 'citext' | 'enum' | 'boolean';

/**
 * SQL for the `KeyType` of the attribute `a`, whose type is `t`. A column has none if the server would
 * hash its values in another way than `hashOf` does.
 */
export const KEY_TYPE_SQL = `case
  when hashtext('turbo') <> ${hashText('turbo')} then null
  when t.oid in ('int2'::regtype, 'int4'::regtype, 'int8'::regtype) then 'integer'
  when t.oid = 'uuid'::regtype then 'uuid'
  when t.oid = 'bool'::regtype then 'boolean'
  when current_setting('server_encoding') not in ('UTF8', 'SQL_ASCII') then null
  when t.typtype = 'e' then 'enum'
  when t.typname = 'citext' and t.typtype = 'b' and a.attcollation = 100 and lower('I') = 'i' then 'citext'
  when t.oid in ('text'::regtype, 'varchar'::regtype, 'bpchar'::regtype)
    and (select collisdeterministic from pg_collation where oid = a.attcollation) then 'text'
  end`;

/**
 * A value as Postgres prints it in a column of this type, so that `'001'` and `1` are the same key.
 * Returns nothing for a value that Postgres might interpret differently.
 */
export function keyOf(value: unknown, type: KeyType): string | undefined {
  if (!['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return undefined;
  const text = String(value);
  switch (type) {
    case 'integer':
      if (/^[1-9]\d*$/.test(text)) return text;
      return /^\s*[+-]?\d+\s*$/.test(text) ? BigInt(text.trim()).toString() : undefined;
    case 'uuid': {
      const digits = text.replace(/[{}-]/g, '').toLowerCase();
      if (!/^[\da-f]{32}$/.test(digits)) return undefined;
      return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    }
    case 'boolean':
      return /^(t|true|f|false)$/i.test(text) ? text[0]!.toLowerCase() : undefined;
    case 'citext':
      // What Postgres makes of other letters depends on its locale.
      return /^[ -~]*$/.test(text) ? text.toLowerCase() : undefined;
    default:
      // `char(n)` pads with spaces, and the driver replaces half a surrogate pair.
      return /\p{Surrogate}/u.test(text) ? undefined : withoutPadding(text);
  }
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

/**
 * 24 bits, as the triggers record them. Two keys with one hash cause a needless refresh, and nothing
 * worse. Null has the hash of the empty text.
 */
export function hashOf(key: string): number {
  return hashText(key) & 0xffffff;
}

/** The items of a flat array in Postgres's notation, such as `{1,"a b",NULL}`. */
export function itemsOf(array: string): (string | null)[] | undefined {
  const item = /(?:"((?:[^"\\]|\\.)*)"|([^"\\{},\s]+))(?:,(?!}$)|}$)/sy;
  const items = [];
  if (!array.startsWith('{')) return undefined;
  for (item.lastIndex = 1; item.lastIndex < array.length && array !== '{}';) {
    const [, quoted, bare] = item.exec(array) ?? [];
    if (quoted !== undefined) items.push(quoted.replace(/\\(.)/gs, '$1'));
    else if (bare !== undefined) items.push(/^null$/i.test(bare) ? null : bare);
    else return undefined;
  }
  return items;
}
