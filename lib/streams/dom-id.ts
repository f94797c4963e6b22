import { idText, isIdObject, isSet, recordKey, recordName } from './records.js';
import { describe, isRecord } from './values.js';

/**
 * The id of a record's element.
 *
 * @example
 * domId('message', 7);           // 'message_7'
 * domId(new Message(7));         // 'message_7'
 * domId(new Message(7), 'edit'); // 'edit_message_7'
 * domId(new Message());          // 'new_message'
 */
export function domId(name: string, id?: string | number | bigint | object | null): string;
export function domId(record: object, prefix?: string): string;
export function domId(subject: unknown, second?: unknown): string {
  if (isRecord(subject) && !isIdObject(subject)) {
    const id = join(recordName(subject), recordKey(subject));
    // `records.map(domId)` passes an index.
    return typeof second === 'string' && second !== '' ? `${second}_${id}` : id;
  }
  if (typeof subject !== 'string' || subject === '')
    throw new TypeError(`domId needs a name or a record, but got ${describe(subject)}.`);
  if (!isSet(second)) return join(subject, undefined);
  // A document's own text is all of its fields.
  const isDocument =
    isRecord(second) && !isIdObject(second) && 'modelName' in Object(second.constructor);
  const asRecord = isRecord(second) && (isDocument || idText(second) === undefined);
  return join(subject, (asRecord && recordKey(second)) || [second]);
}

function join(name: string, key: unknown[] | undefined): string {
  if (!key) return `new_${name}`;
  const bad = key.findIndex((value) => idText(value) === undefined);
  if (bad === -1) return [name, ...key.map(idText)].join('_');
  throw new TypeError(`The id of "${name}" is ${describe(key[bad])}. Pass a string or a number.`);
}
