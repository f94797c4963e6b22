"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.parseEntry = parseEntry;
exports.isBefore = isBefore;
const cursor_js_1 = require("../log/cursor.js");
const values_js_1 = require("../streams/values.js");
const append_script_js_1 = require("./append-script.js");
/** `undefined` for an entry that is not part of the log. */
function parseEntry(pairs) {
    const fields = new Map();
    for (let i = 0; i < pairs.length; i += 2)
        fields.set(pairs[i], pairs[i + 1]);
    const cursor = fields.get('cursor') ?? '';
    const position = (0, cursor_js_1.parseCursor)(cursor);
    if (!position)
        return undefined;
    const json = fields.get('message');
    const message = json === undefined ? undefined : parseMessage(json);
    const unreadable = fields.get('v') !== append_script_js_1.ENTRY_VERSION || (json !== undefined && !message);
    return { cursor, position, previous: fields.get('previous') ?? '', message, unreadable };
}
function parseMessage(json) {
    try {
        const message = JSON.parse(json);
        if (!(0, values_js_1.isRecord)(message))
            return undefined;
        const { kind, name, html, user } = message;
        const texts = { html: [name, html], event: [name], disconnect: [user] }[String(kind)];
        return texts?.every((text) => typeof text === 'string')
            ? message
            : undefined;
    }
    catch {
        return undefined;
    }
}
/** Whether one Redis Stream id (`milliseconds-count`) is before another. */
function isBefore(a, b) {
    const difference = parseInt(a) - parseInt(b);
    return ((difference || Number(a.slice(a.indexOf('-') + 1)) - Number(b.slice(b.indexOf('-') + 1))) < 0);
}
