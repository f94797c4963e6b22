/** Keeps a map or set within a size. Call it after each addition. */
export function dropOldest<Key>(entries: Map<Key, unknown> | Set<Key>, maxSize: number): void {
  if (entries.size > maxSize) entries.delete(entries.keys().next().value!);
}
