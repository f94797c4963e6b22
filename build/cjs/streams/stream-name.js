"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.streamName = streamName;
exports.splitOptions = splitOptions;
const records_js_1 = require("./records.js");
const values_js_1 = require("./values.js");
/** Joins parts with `:`. A missing part throws, so `user:undefined` never becomes a shared stream. */
function streamName(parts, maxLength) {
    if (parts.length === 0)
        throw new TypeError("A stream needs a name, such as ('room', 7).");
    const texts = parts.map(textOf);
    const bad = texts.indexOf(undefined);
    if (bad !== -1) {
        throw new TypeError(`Part ${bad + 1} of the stream name (${parts.map(values_js_1.describe).join(', ')}) is ` +
            `${(0, values_js_1.describe)(parts[bad])}. Each part must be a number or a string that is not empty, an ObjectId, or a saved record.`);
    }
    const name = texts.join(':');
    if (name.length > maxLength) {
        throw new RangeError(`The name ${(0, values_js_1.describe)(name)} has ${name.length} characters; limits.nameLength is ${maxLength}.`);
    }
    return name;
}
function textOf(part) {
    if (!(0, values_js_1.isRecord)(part) || (0, records_js_1.isIdObject)(part))
        return Array.isArray(part) ? undefined : (0, records_js_1.idText)(part);
    const prototype = Object.getPrototypeOf(part);
    const key = prototype && prototype !== Object.prototype ? (0, records_js_1.recordKey)(part)?.map(records_js_1.idText) : undefined;
    return key?.every(records_js_1.isSet) ? [(0, records_js_1.recordName)(part), ...key].join(':') : undefined;
}
/** Splits `('room', 7, { expiresIn })` into the name's parts and the trailing options. */
function splitOptions(values) {
    const last = values.at(-1);
    const isOptions = !!last && Object.getPrototypeOf(last) === Object.prototype;
    return isOptions ? [values.slice(0, -1), last] : [values, {}];
}
