"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.domId = domId;
const records_js_1 = require("./records.js");
const values_js_1 = require("./values.js");
function domId(subject, second) {
    if ((0, values_js_1.isRecord)(subject) && !(0, records_js_1.isIdObject)(subject)) {
        const id = join((0, records_js_1.recordName)(subject), (0, records_js_1.recordKey)(subject));
        // `records.map(domId)` passes an index.
        return typeof second === 'string' && second !== '' ? `${second}_${id}` : id;
    }
    if (typeof subject !== 'string' || subject === '')
        throw new TypeError(`domId needs a name or a record, but got ${(0, values_js_1.describe)(subject)}.`);
    if (!(0, records_js_1.isSet)(second))
        return join(subject, undefined);
    // A document's own text is all of its fields.
    const isDocument = (0, values_js_1.isRecord)(second) && !(0, records_js_1.isIdObject)(second) && 'modelName' in Object(second.constructor);
    const asRecord = (0, values_js_1.isRecord)(second) && (isDocument || (0, records_js_1.idText)(second) === undefined);
    return join(subject, (asRecord && (0, records_js_1.recordKey)(second)) || [second]);
}
function join(name, key) {
    if (!key)
        return `new_${name}`;
    const bad = key.findIndex((value) => (0, records_js_1.idText)(value) === undefined);
    if (bad === -1)
        return [name, ...key.map(records_js_1.idText)].join('_');
    throw new TypeError(`The id of "${name}" is ${(0, values_js_1.describe)(key[bad])}. Pass a string or a number.`);
}
