import { isKey, isRecord } from './values.js';

/** What TypeORM's decorators have recorded. It keeps that on the global object. */
interface TypeOrmStorage {
  columns: { target: unknown; propertyName: string; options: { primary?: boolean } }[];
}

/** `BlogPost` gives `blog_post`. Every Mongoose document's class is called `model`. */
export function recordName(record: object): string {
  const type = (Object.getPrototypeOf(record) as object | null)?.constructor as
    { name: string; modelName?: unknown } | undefined;
  const name = typeof type?.modelName === 'string' ? type.modelName : type?.name;
  if (!name || name === 'Object') {
    throw new TypeError("A plain object has no class to name it. Write domId('message', id).");
  }
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toLowerCase();
}

/** The values of a record's key, or `undefined` while it has none. */
export function recordKey(record: object): unknown[] | undefined {
  const fields = record as Record<string, unknown>;
  if (isSet(fields.id)) return [fields.id];
  const primary = primaryColumns(record);
  const names =
    primary.length > 0 ? primary : [['id', '_id', 'uuid'].find((name) => name in record)];
  const values = names.map((name) => name && fields[name]);
  return values.every(isSet) ? values : undefined;
}

/** An id that is an object: an ObjectId or another BSON value, or bytes. */
export function isIdObject(value: unknown): boolean {
  return value instanceof Uint8Array || (isRecord(value) && '_bsontype' in value);
}

/** One value of a key as text, or `undefined` if it has none of its own. */
export function idText(id: unknown): string | undefined {
  if (id instanceof Uint8Array) return Buffer.from(id).toString('hex');
  const text = isRecord(id) ? (id as { toString?: () => string }).toString?.() : id;
  return isKey(text) && text !== '[object Object]' ? String(text) : undefined;
}

export function isSet(id: unknown): boolean {
  return id !== undefined && id !== null && id !== '';
}

function primaryColumns(record: object): string[] {
  const storage = Reflect.get(globalThis, 'typeormMetadataArgsStorage') as
    TypeOrmStorage | undefined;
  const own = storage?.columns.filter(
    ({ target, options }) =>
      options.primary && typeof target === 'function' && record instanceof target,
  );
  return [...new Set(own?.map(({ propertyName }) => propertyName))];
}
