import { type FieldError, type Locator, structured } from './form-errors.js';

/**
 * `ValidationPipe` lists messages without their fields, and a custom message need not name its own.
 * So after a failure the body is validated once more, only to see which field each message is for.
 */
export function dtoLocator(type: unknown, body: object): Locator {
  return async () => {
    const errors =
      typeof type === 'function' && type !== Object ? await revalidate(type, body) : [];
    return (message) => {
      // Nest puts the parent's path in front of a nested field's message.
      const index = errors.findIndex(
        ([field, own]) => field.replace(/[^.]*$/, '') + own === message,
      );
      return index === -1 ? undefined : errors.splice(index, 1)[0];
    };
  };
}

async function revalidate(type: unknown, body: object): Promise<FieldError[]> {
  try {
    const [{ validate }, { plainToInstance }] = await Promise.all([
      import('class-validator'),
      import('class-transformer'),
    ]);
    return structured(await validate(plainToInstance(type as new () => object, body))) ?? [];
  } catch {
    return []; // The app does not use class-validator, so the messages have to speak for themselves.
  }
}
