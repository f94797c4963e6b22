import { describe, isKey, isRecord } from './values.js';

/**
 * The id of a record's element.
 *
 * @example
 * domId('message', 7);   // 'message_7'
 * domId(new Message(7)); // 'message_7'
 * domId(new Message());  // 'new_message'
 */
export function domId(name: string, id?: string | number | bigint | null): string;
export function domId(record: object): string;
export function domId(subject: unknown, id?: unknown): string {
  if (isRecord(subject)) return join(nameOf(subject), subject.id);
  if (typeof subject === 'string' && subject !== '') return join(subject, id);
  throw new TypeError(`domId needs a name or a record, but got ${describe(subject)}.`);
}

function join(name: string, id: unknown): string {
  if (id === undefined || id === null || id === '') return `new_${name}`;
  // Ids such as Mongo's ObjectId are objects that know their own text.
  const text = isRecord(id) ? (id as { toString?: () => string }).toString?.() : id;
  if (isKey(text) && text !== '[object Object]') return `${name}_${text}`;
  throw new TypeError(`The id of "${name}" is ${describe(id)}. Pass a string or a number.`);
}

function nameOf(record: object): string {
  const prototype = Object.getPrototypeOf(record) as object | null;
  const name = prototype?.constructor.name;
  if (!name || name === 'Object') {
    throw new TypeError("A plain object has no class to name it. Write domId('message', id).");
  }
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toLowerCase();
}
