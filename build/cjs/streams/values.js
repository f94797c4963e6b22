"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.isRecord = isRecord;
exports.isKey = isKey;
exports.describe = describe;
exports.messageOf = messageOf;
exports.listOf = listOf;
function isRecord(value) {
    return typeof value === 'object' && value !== null && !Array.isArray(value);
}
/** A string with something in it, or a real number: what may stand in an id or a name. */
function isKey(value) {
    return typeof value === 'string'
        ? value !== ''
        : typeof value === 'bigint' || Number.isFinite(value);
}
/** Names a value in an error message, on one line and without an object's contents. */
function describe(value) {
    if (typeof value === 'string') {
        return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
    }
    if (typeof value === 'function')
        return 'a function';
    if (Array.isArray(value))
        return 'a list';
    if (value instanceof Promise)
        return 'a promise';
    return isRecord(value) ? 'an object' : String(value);
}
function messageOf(error) {
    return error instanceof Error ? error.message : describe(error);
}
function listOf(value) {
    return Array.isArray(value) ? value : [value];
}
