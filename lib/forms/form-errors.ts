import { HttpException } from '@nestjs/common';
import type { Request } from 'express';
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
  request?: object,
): Promise<FormErrors | undefined> {
  const found =
    uploadErrorsOf(error, request) ??
    translatedErrorsOf(error, request) ??
    (await fieldErrorsOf(error, values, locator));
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
  // A pipe may keep them on its exception, or in the library's error behind that.
  const { errors, error: inner, cause } = error as unknown as Record<string, unknown>;
  const inBody = isRecord(body) ? [body.errors, body.issues, body.details, body.message] : [body];
  const carried = [...inBody, errors, inner, cause]
    .map((each) => structured(each, '', true))
    .find(Boolean);
  if (carried) return carried;
  const named = isRecord(body) ? (body.errors ?? body.message ?? body) : body;
  // zod's `flatten`.
  const detail =
    isRecord(named) && isRecord(named.fieldErrors)
      ? { ...named.fieldErrors, base: named.formErrors }
      : named;
  if (isRecord(detail)) {
    return Object.entries(detail).flatMap(([field, messages]) =>
      listOf(messages)
        .filter((message) => typeof message === 'string')
        .map((message): FieldError => [field, message]),
    );
  }
  const locate = Array.isArray(detail) ? await locator() : undefined;
  return listOf(detail)
    .map((message) => (typeof message === 'string' ? message : error.message))
    .map((message) => locate?.(message) ?? guess(message, values));
}

/**
 * A schema's issues or class-validator's errors, as the libraries themselves throw them. In an exception
 * that is about a form anyway, also the lists that apps make of those.
 */
export function structured(
  error: unknown,
  parent = '',
  isAboutForm = false,
): FieldError[] | undefined {
  const items: unknown = isRecord(error) ? (error.issues ?? (isAboutForm && error.details)) : error;
  if (!Array.isArray(items) || items.length === 0 || !items.every(isRecord)) return undefined;
  if (items.every((item) => typeof (item.property ?? (isAboutForm && item.field)) === 'string')) {
    return items.flatMap(({ property, field: named, constraints, children, ...rest }) => {
      const field = `${parent}${(property ?? named) as string}`;
      const messages =
        constraints ?? rest.messages ?? rest.message ?? rest.errors ?? rest.error ?? [];
      const own = (isRecord(messages) ? Object.values(messages) : listOf(messages)).map(
        (message): FieldError => [field, String(message)],
      );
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

/** Multer's refusal of a file that is too large. Nest 11 does not pass on which field that was. */
export function uploadErrorsOf(error: unknown, request?: object): FieldError[] | undefined {
  const isUpload = !!(request as Request | undefined)?.is('multipart');
  if (!isUpload || !(error instanceof HttpException) || error.getStatus() !== 413) return undefined;
  const { field = '' } = (error.cause ?? {}) as { field?: string };
  return [[field, error.message]];
}

/** nestjs-i18n's pipe leaves each message as `key|arguments`, for its own filter to translate. */
function translatedErrorsOf(error: unknown, request?: object): FieldError[] | undefined {
  const { i18nContext } = (request ?? {}) as {
    i18nContext?: { translate(key: string, options: object): unknown };
  };
  if (!i18nContext || !isRecord(error) || error.constructor.name !== 'I18nValidationException')
    return undefined;
  return structured(error.errors)?.map(([field, message]) => {
    const [, key = message, json = '{}'] = /^([^|]*)\|(\{.*\})$/s.exec(message) ?? [];
    const given = JSON.parse(json) as { constraints?: object };
    const args = {
      property: field.split('.').at(-1),
      ...given,
      constraints: { ...given.constraints },
    };
    return [field, String(i18nContext.translate(key, { args }))];
  });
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
