/** A cursor is `<epoch>.<sequence>`. Without one, this is `NaN`, which is neither before nor after. */
export function sequenceOf(cursor: string): number {
  return Number(cursor.split('.')[1]);
}

export function epochOf(cursor: string): string {
  return cursor.split('.')[0]!;
}
