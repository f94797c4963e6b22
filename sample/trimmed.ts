import { Transform } from 'class-transformer';

/** Validation then sees a text of spaces as the empty one that it is. */
export const Trimmed = (): PropertyDecorator =>
  Transform(({ value }: { value: unknown }) => (typeof value === 'string' ? value.trim() : value));
