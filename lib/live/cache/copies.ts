/** About how many bytes an object or a property takes by itself. */
const OVERHEAD = 24;

/**
 * Copies a value deeply, and says about how much memory it takes. Unlike `structuredClone`, it keeps the
 * classes of objects, such as entities and decimals.
 */
export function copyOf<Value>(root: Value): { value: Value; bytes: number } {
  const copies = new Map<object, unknown>();
  let bytes = 0;
  const copy = (value: unknown): unknown => {
    bytes += OVERHEAD + (typeof value === 'string' ? value.length : 0);
    if (typeof value !== 'object' || value === null) return value;
    if (copies.has(value)) return copies.get(value);
    if (ArrayBuffer.isView(value)) bytes += value.byteLength;
    const shell = shellOf(value);
    copies.set(value, shell);
    if (shell === value || ArrayBuffer.isView(value)) return shell;
    if (value instanceof Map)
      for (const [key, item] of value) (shell as typeof value).set(copy(key), copy(item));
    if (value instanceof Set) for (const item of value) (shell as typeof value).add(copy(item));
    for (const key of Reflect.ownKeys(value)) {
      const property = Reflect.getOwnPropertyDescriptor(value, key)!;
      if ('value' in property) property.value = copy(property.value);
      Reflect.defineProperty(shell, key, property);
    }
    return shell;
  };
  const value = copy(root) as Value;
  return { value, bytes };
}

/** An object of the same kind, without its contents. One whose state is all private cannot be copied. */
function shellOf(value: object): object {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) return {};
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (ArrayBuffer.isView(value) || value instanceof Date || value instanceof RegExp)
    return structuredClone(value);
  const Class = [Array, Map, Set].find((each) => value instanceof each) as
    (new () => object) | undefined;
  if (Class) return Object.setPrototypeOf(new Class(), prototype) as object;
  const isOpaque =
    value instanceof URL ||
    value instanceof Promise ||
    (prototype && Reflect.ownKeys(value).length === 0);
  return isOpaque ? value : (Object.create(prototype) as object);
}
