"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.escapeHtml = escapeHtml;
exports.openTag = openTag;
exports.checkAttributes = checkAttributes;
const ESCAPES = { '&': '&amp;', "'": '&#39;', '<': '&lt;', '>': '&gt;' };
/** By character code, up to that of `>`. */
const ENTITIES = Array.from({ length: 63 }, (_, code) => ESCAPES[String.fromCharCode(code)]);
const ATTRIBUTE_NAME = /^[a-z_][\w:.-]*$/i;
/** A loop, because a `replace` with a callback costs several times as much on short text. */
function escapeHtml(text, quote = '&quot;') {
    let html = '';
    let start = 0;
    for (let index = 0; index < text.length; index++) {
        const code = text.charCodeAt(index);
        const entity = code > 62 ? undefined : code === 34 ? quote : ENTITIES[code];
        if (!entity)
            continue;
        html += text.slice(start, index) + entity;
        start = index + 1;
    }
    return html + text.slice(start);
}
/** `openTag('a', { href: '/x' })` gives `<a href="/x">`. */
function openTag(tag, attributes) {
    checkAttributes(tag, attributes);
    let html = `<${tag}`;
    for (const name of Object.keys(attributes)) {
        const value = attributes[name];
        if (value === undefined || value === null || value === false)
            continue;
        html += ` ${name}="${value === true ? '' : escapeHtml(String(value))}"`;
    }
    return `${html}>`;
}
function checkAttributes(tag, attributes) {
    for (const name of Object.keys(attributes)) {
        if (!ATTRIBUTE_NAME.test(name)) {
            throw new TypeError(`${JSON.stringify(name)} is not a valid attribute name for <${tag}>. ` +
                'Start with a letter, and use only letters, digits, "-", "_", ":" and ".".');
        }
        const value = attributes[name];
        if ((typeof value === 'object' && value) || typeof value === 'function') {
            throw new TypeError(`The attribute "${name}" of <${tag}> is an object or a function. Pass a string or a number.`);
        }
    }
}
