import { HttpException } from '@nestjs/common';
import { isRecord, listOf } from '../streams/values.js';

/** Messages by field path, such as `address.city`. Those about no field are under `base`. */
export type FormErrors = Record<string, string[]>;
export type FieldError = readonly [field: string, message: string];

/** Finds the fields of messages that do not name theirs. */
export type Locator = () => Promise<(message: string) => FieldError | undefined>;

const FORM_STATUSES = new Set([400, 409, 422]);
const PATH = String.raw`([\p{L}\d_$-]+(?:\.[\p{L}\d_$-]+)*)`;
const STANDARD_SCHEMA = new RegExp(`^${PATH}: (.*)$`, 'su');
const CLASS_VALIDATOR = new RegExp(
  String.raw`^(?:${PATH}\.)?(?:each value in |All |nested property |property )?${PATH}(?:'s)? (must|should|has|is|contains)\b`,
  'u',
);

/** The errors by field if this is a validation failure, else `undefined`. */
export async function formErrorsOf(
  error: unknown,
  values: object,
  locator: Locator,
): Promise<FormErrors | undefined> {
  const found = await fieldErrorsOf(error, values, locator);
  if (!found) return undefined;
  // Field names come from the client, so there is no prototype for them to meet.
  const errors = Object.create(null) as FormErrors;
  for (const [field, message] of found) (errors[field || 'base'] ??= []).push(message);
  return errors;
}

async function fieldErrorsOf(
  error: unknown,
  values: object,
  locator: Locator,
): Promise<FieldError[] | undefined> {
  if (!(error instanceof HttpException)) return structured(error);
  if (!FORM_STATUSES.has(error.getStatus())) return undefined;

  const body: unknown = error.getResponse();
  const detail = isRecord(body) ? (body.errors ?? body.message ?? body) : body;
  if (isRecord(detail)) {
    return Object.entries(detail).flatMap(([field, messages]) =>
      listOf(messages)
        .filter((message) => typeof message === 'string')
        .map((message): FieldError => [field, message]),
    );
  }
  const placed = structured(detail);
  if (placed) return placed;
  const locate = Array.isArray(detail) ? await locator() : undefined;
  return listOf(detail)
    .map((message) => (typeof message === 'string' ? message : error.message))
    .map((message) => locate?.(message) ?? guess(message, values));
}

/** A schema's issues or class-validator's errors, as the libraries themselves throw them. */
export function structured(error: unknown, parent = ''): FieldError[] | undefined {
  const items: unknown = isRecord(error) ? error.issues : error;
  if (!Array.isArray(items) || items.length === 0 || !items.every(isRecord)) return undefined;
  if (items.every((item) => typeof item.property === 'string')) {
    return items.flatMap(({ property, constraints, children }) => {
      const field = `${parent}${property as string}`;
      const own = Object.values(constraints ?? {}).map((message): FieldError => [
        field,
        String(message),
      ]);
      return [...own, ...(structured(children, `${field}.`) ?? [])];
    });
  }
  if (!items.every((item) => typeof item.message === 'string' && 'path' in item)) return undefined;
  return items.map(({ path, message }) => [
    listOf(path ?? [])
      .map((step) => String(isRecord(step) ? step.key : step))
      .join('.'),
    message as string,
  ]);
}

/** `name: too short` and `name must be…` name their field; so does `Name is taken`, if it was sent. */
function guess(message: string, values: object): FieldError {
  const [, path, rest] = STANDARD_SCHEMA.exec(message) ?? [];
  if (path && (/^\P{Lu}/u.test(path) || Object.hasOwn(values, path))) return [path, rest!];

  const [, parent, name] = CLASS_VALIDATOR.exec(message.slice(0, 300)) ?? [];
  if (name && /^\P{Lu}/u.test(name)) return [parent ? `${parent}.${name}` : name, message];

  const first = message.split(' ', 1)[0]!.toLowerCase();
  return [Object.keys(values).find((field) => field.toLowerCase() === first) ?? '', message];
}
