"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.pathOf = pathOf;
exports.valueAt = valueAt;
exports.isTicked = isTicked;
exports.textOf = textOf;
const records_js_1 = require("../streams/records.js");
const values_js_1 = require("../streams/values.js");
/** The steps of a field's name, such as `address.city`. */
function pathOf(name) {
    if (typeof name === 'string' && name !== '')
        return name.split('.');
    throw new TypeError(`A field needs a name, but got ${(0, values_js_1.describe)(name)}.`);
}
function valueAt(values, name) {
    return pathOf(name).reduce((value, step) => {
        const inner = typeof value === 'object' && value ? Reflect.get(value, step) : undefined;
        return typeof inner === 'function' ? undefined : inner;
    }, values);
}
function isTicked(value) {
    return [true, 1, 'true', '1', 'on'].includes((0, values_js_1.listOf)(value).at(-1));
}
/** A value as a field of this type takes it. Dates are in UTC, as `new Date('2030-01-02')` reads them. */
function textOf(value, type = 'text') {
    if (!(value instanceof Date))
        return typeof value === 'boolean' ? `${value}` : (0, records_js_1.idText)(value);
    if (Number.isNaN(value.getTime()))
        return undefined;
    const iso = value.toISOString();
    if (type === 'time')
        return iso.slice(11, 16);
    return iso.slice(0, { date: 10, month: 7, 'datetime-local': 16 }[type]);
}
