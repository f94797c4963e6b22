import { UnprocessableEntityException } from '@nestjs/common';
import { listOf } from '../streams/values.js';

/**
 * A validation failure that a handler finds itself. API clients get 422 with the messages by field.
 *
 * @example
 * throw new InvalidFormException({ name: 'This name is taken' });
 */
export class InvalidFormException extends UnprocessableEntityException {
  constructor(errors: Readonly<Record<string, string | readonly string[]>>) {
    const entries = Object.entries(errors).map(([field, messages]) => [field, listOf(messages)]);
    super({ statusCode: 422, error: 'Unprocessable Entity', message: Object.fromEntries(entries) });
  }
}
