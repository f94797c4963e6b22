"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.formErrorsOf = formErrorsOf;
exports.structured = structured;
exports.uploadErrorsOf = uploadErrorsOf;
const common_1 = require("@nestjs/common");
const values_js_1 = require("../streams/values.js");
const FORM_STATUSES = new Set([400, 409, 422]);
const PATH = String.raw `([\p{L}\d_$-]+(?:\.[\p{L}\d_$-]+)*)`;
const STANDARD_SCHEMA = new RegExp(`^${PATH}: (.*)$`, 'su');
const CLASS_VALIDATOR = new RegExp(String.raw `^(?:${PATH}\.)?(?:each value in |All |nested property |property )?${PATH}(?:'s)? (must|should|has|is|contains)\b`, 'u');
/** The errors by field if this is a validation failure, else `undefined`. */
async function formErrorsOf(error, values, locator, request) {
    const found = uploadErrorsOf(error, request) ??
        translatedErrorsOf(error, request) ??
        (await fieldErrorsOf(error, values, locator));
    if (!found)
        return undefined;
    // Field names come from the client, so there is no prototype for them to meet.
    const errors = Object.create(null);
    for (const [field, message] of found)
        (errors[field || 'base'] ??= []).push(message);
    return errors;
}
async function fieldErrorsOf(error, values, locator) {
    if (!(error instanceof common_1.HttpException))
        return structured(error);
    if (!FORM_STATUSES.has(error.getStatus()))
        return undefined;
    const body = error.getResponse();
    // A pipe may keep them on its exception, or in the library's error behind that.
    const { errors, error: inner, cause } = error;
    const inBody = (0, values_js_1.isRecord)(body) ? [body.errors, body.issues, body.details, body.message] : [body];
    const carried = [...inBody, errors, inner, cause]
        .map((each) => structured(each, '', true))
        .find(Boolean);
    if (carried)
        return carried;
    const named = (0, values_js_1.isRecord)(body) ? (body.errors ?? body.message ?? body) : body;
    // zod's `flatten`.
    const detail = (0, values_js_1.isRecord)(named) && (0, values_js_1.isRecord)(named.fieldErrors)
        ? { ...named.fieldErrors, base: named.formErrors }
        : named;
    if ((0, values_js_1.isRecord)(detail)) {
        return Object.entries(detail).flatMap(([field, messages]) => (0, values_js_1.listOf)(messages)
            .filter((message) => typeof message === 'string')
            .map((message) => [field, message]));
    }
    const locate = Array.isArray(detail) ? await locator() : undefined;
    return (0, values_js_1.listOf)(detail)
        .map((message) => (typeof message === 'string' ? message : error.message))
        .map((message) => locate?.(message) ?? guess(message, values));
}
/**
 * A schema's issues or class-validator's errors, as the libraries themselves throw them. In an exception
 * that is about a form anyway, also the lists that apps make of those.
 */
function structured(error, parent = '', isAboutForm = false) {
    const items = (0, values_js_1.isRecord)(error) ? (error.issues ?? (isAboutForm && error.details)) : error;
    if (!Array.isArray(items) || items.length === 0 || !items.every(values_js_1.isRecord))
        return undefined;
    if (items.every((item) => typeof (item.property ?? (isAboutForm && item.field)) === 'string')) {
        return items.flatMap(({ property, field: named, constraints, children, ...rest }) => {
            const field = `${parent}${(property ?? named)}`;
            const messages = constraints ?? rest.messages ?? rest.message ?? rest.errors ?? rest.error ?? [];
            const own = ((0, values_js_1.isRecord)(messages) ? Object.values(messages) : (0, values_js_1.listOf)(messages)).map((message) => [field, String(message)]);
            return [...own, ...(structured(children, `${field}.`) ?? [])];
        });
    }
    if (!items.every((item) => typeof item.message === 'string' && 'path' in item))
        return undefined;
    return items.map(({ path, message }) => [
        (0, values_js_1.listOf)(path ?? [])
            .map((step) => String((0, values_js_1.isRecord)(step) ? step.key : step))
            .join('.'),
        message,
    ]);
}
/** Multer's refusal of a file that is too large. Nest 11 does not pass on which field that was. */
function uploadErrorsOf(error, request) {
    const isUpload = !!request?.is('multipart');
    if (!isUpload || !(error instanceof common_1.HttpException) || error.getStatus() !== 413)
        return undefined;
    const { field = '' } = (error.cause ?? {});
    return [[field, error.message]];
}
/** nestjs-i18n's pipe leaves each message as `key|arguments`, for its own filter to translate. */
function translatedErrorsOf(error, request) {
    const { i18nContext } = (request ?? {});
    if (!i18nContext || !(0, values_js_1.isRecord)(error) || error.constructor.name !== 'I18nValidationException')
        return undefined;
    return structured(error.errors)?.map(([field, message]) => {
        const [, key = message, json = '{}'] = /^([^|]*)\|(\{.*\})$/s.exec(message) ?? [];
        const given = JSON.parse(json);
        const args = {
            property: field.split('.').at(-1),
            ...given,
            constraints: { ...given.constraints },
        };
        return [field, String(i18nContext.translate(key, { args }))];
    });
}
/** `name: too short` and `name must be…` name their field; so does `Name is taken`, if it was sent. */
function guess(message, values) {
    const [, path, rest] = STANDARD_SCHEMA.exec(message) ?? [];
    if (path && (/^\P{Lu}/u.test(path) || Object.hasOwn(values, path)))
        return [path, rest];
    const [, parent, name] = CLASS_VALIDATOR.exec(message.slice(0, 300)) ?? [];
    if (name && /^\P{Lu}/u.test(name))
        return [parent ? `${parent}.${name}` : name, message];
    const first = message.split(' ', 1)[0].toLowerCase();
    return [Object.keys(values).find((field) => field.toLowerCase() === first) ?? '', message];
}
