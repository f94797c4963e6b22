"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.htmlOf = htmlOf;
exports.parseTurbo = parseTurbo;
const parse5_1 = require("parse5");
function htmlOf(source) {
    if (typeof source === 'string')
        return source;
    if (Array.isArray(source))
        return source.map(htmlOf).join('');
    const { html, text } = (source ?? {});
    const found = html ?? text;
    if (typeof found === 'string')
        return found;
    throw new TypeError('Expected HTML, a supertest response or broadcasts. For fetch, pass await res.text().');
}
/** The streams and frames in an answer, in order. Frames inside a stream's template count too. */
function parseTurbo(source) {
    const streams = [];
    const frames = [];
    const walk = (node) => {
        if (node.nodeName === 'turbo-stream') {
            const element = read(node, childrenOf(node).find(isTemplate));
            const { action, target, targets } = element.attributes;
            streams.push({ action, target, targets, ...element });
        }
        else if (node.nodeName === 'turbo-frame') {
            const element = read(node, node);
            frames.push({ id: element.attributes.id, ...element });
        }
        childrenOf(node).forEach(walk);
    };
    walk((0, parse5_1.parse)(htmlOf(source)));
    return { streams, frames };
}
function read({ attrs }, content) {
    return {
        attributes: Object.fromEntries(attrs.map(({ name, value }) => [name, value])),
        html: content ? (0, parse5_1.serialize)(content) : '',
        text: content ? textOf(content).replace(/\s+/g, ' ').trim() : '',
    };
}
function isTemplate(node) {
    return 'content' in node;
}
function childrenOf(node) {
    if (isTemplate(node))
        return node.content.childNodes;
    return 'childNodes' in node ? node.childNodes : [];
}
function textOf(node) {
    return 'value' in node ? node.value : childrenOf(node).map(textOf).join('');
}
