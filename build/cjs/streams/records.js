"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.recordName = recordName;
exports.recordKey = recordKey;
exports.isIdObject = isIdObject;
exports.idText = idText;
exports.isSet = isSet;
const values_js_1 = require("./values.js");
/** `BlogPost` gives `blog_post`. Every Mongoose document's class is called `model`. */
function recordName(record) {
    const type = Object.getPrototypeOf(record)?.constructor;
    const name = typeof type?.modelName === 'string' ? type.modelName : type?.name;
    if (!name || name === 'Object') {
        throw new TypeError("A plain object has no class to name it. Write domId('message', id).");
    }
    return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toLowerCase();
}
/** The values of a record's key, or `undefined` while it has none. */
function recordKey(record) {
    const fields = record;
    if (isSet(fields.id))
        return [fields.id];
    const primary = primaryColumns(record);
    const names = primary.length > 0 ? primary : [['id', '_id', 'uuid'].find((name) => name in record)];
    const values = names.map((name) => name && fields[name]);
    return values.every(isSet) ? values : undefined;
}
/** An id that is an object: an ObjectId or another BSON value, or bytes. */
function isIdObject(value) {
    return value instanceof Uint8Array || ((0, values_js_1.isRecord)(value) && '_bsontype' in value);
}
/** One value of a key as text, or `undefined` if it has none of its own. */
function idText(id) {
    if (id instanceof Uint8Array)
        return Buffer.from(id).toString('hex');
    const text = (0, values_js_1.isRecord)(id) ? id.toString?.() : id;
    return (0, values_js_1.isKey)(text) && text !== '[object Object]' ? String(text) : undefined;
}
function isSet(id) {
    return id !== undefined && id !== null && id !== '';
}
function primaryColumns(record) {
    const storage = Reflect.get(globalThis, 'typeormMetadataArgsStorage');
    const own = storage?.columns.filter(({ target, options }) => options.primary && typeof target === 'function' && record instanceof target);
    return [...new Set(own?.map(({ propertyName }) => propertyName))];
}
