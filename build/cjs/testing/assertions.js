"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.assertStream = assertStream;
exports.assertNoStream = assertNoStream;
exports.assertFrame = assertFrame;
exports.assertNoFrame = assertNoFrame;
const node_assert_1 = require("node:assert");
const node_util_1 = require("node:util");
const checks_js_1 = require("../config/checks.js");
const markup_js_1 = require("../streams/markup.js");
const values_js_1 = require("../streams/values.js");
const parse_turbo_js_1 = require("./parse-turbo.js");
const NAME = ['a string', checks_js_1.isText];
const PATTERN = [
    'a string or a RegExp',
    (value) => typeof value === 'string' || value instanceof RegExp,
];
const RULES = {
    action: NAME,
    target: NAME,
    targets: NAME,
    text: PATTERN,
    html: PATTERN,
    attributes: ['an object', values_js_1.isRecord],
    count: ['a whole number from 1; for none, use assertNoStream or assertNoFrame', checks_js_1.COUNT[1]],
};
/**
 * Returns the first stream that fits, or throws an error that shows what was there.
 *
 * @example
 * assertStream(response, { action: 'append', target: 'messages', text: 'Hello' });
 */
function assertStream(source, expected = {}) {
    return assertSome('turbo-stream', (0, parse_turbo_js_1.parseTurbo)(source).streams, expected, source);
}
function assertNoStream(source, expected = {}) {
    const { streams } = (0, parse_turbo_js_1.parseTurbo)(source);
    if (fitting(streams, expected)[0])
        fail('no', 'turbo-stream', expected, streams, source);
}
/** Returns the frame with this id if it fits, or throws an error that shows what was there. */
function assertFrame(source, id, content = {}) {
    const { frames } = (0, parse_turbo_js_1.parseTurbo)(source);
    const expected = { ...content, attributes: { id, ...content.attributes } };
    return assertSome('turbo-frame', frames, expected, source);
}
/** Throws if a frame with this id fits, or without an id if there is any frame. */
function assertNoFrame(source, id, content = {}) {
    const { frames } = (0, parse_turbo_js_1.parseTurbo)(source);
    const expected = {
        ...content,
        attributes: { ...(id === undefined ? {} : { id }), ...content.attributes },
    };
    if (fitting(frames, expected)[0])
        fail('no', 'turbo-frame', expected, frames, source);
}
function assertSome(tag, elements, expected, source) {
    const fits = fitting(elements, expected);
    const { count, ...rest } = expected;
    if (fits[0] && fits.length === (count ?? fits.length))
        return fits[0];
    return fail(count ?? 'a', tag, rest, elements, source);
}
function fitting(elements, expected) {
    // A misspelt key would make an assertion that cannot fail.
    (0, checks_js_1.check)('nestjs-hotwire/testing', expected, RULES);
    const { text, html, attributes, count: _count, ...named } = expected;
    const wanted = Object.entries({ ...named, ...attributes }).filter(([, value]) => value !== undefined);
    return elements.filter((element) => wanted.every(([name, value]) => element.attributes[name] === value) &&
        holds(element.text, text) &&
        holds(element.html, html));
}
function holds(actual, pattern = '') {
    return typeof pattern === 'string' ? actual.includes(pattern) : actual.search(pattern) !== -1;
}
function fail(count, tag, expected, elements, source) {
    const { status } = source;
    const place = status ? `this ${status} answer (did the request have turboHeaders()?)` : 'this';
    const found = elements.length
        ? elements
            .map(({ attributes, html }) => `\n  ${(0, markup_js_1.openTag)(tag, attributes)} ${excerpt(html)}`)
            .join('')
        : ` none in ${place}: ${excerpt((0, parse_turbo_js_1.htmlOf)(source)) || '(nothing)'}`;
    const message = `Expected ${count} <${tag}> with ${(0, node_util_1.inspect)(expected, { breakLength: Infinity })}, but found${found}`;
    throw new node_assert_1.AssertionError({ message });
}
function excerpt(html) {
    const line = html.replace(/\s+/g, ' ').trim();
    return line.length > 500 ? `${line.slice(0, 500)}…` : line;
}
