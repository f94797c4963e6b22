"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.metaTags = metaTags;
const checks_js_1 = require("../config/checks.js");
const markup_js_1 = require("../streams/markup.js");
const oneOf = (...values) => [
    values.map((value) => `'${String(value)}'`).join(' or '),
    (value) => values.includes(value),
];
/** Each option's rule, the tag's name, and its content if that is not the option's value. */
const TAGS = {
    refresh: [oneOf('morph', 'replace'), 'turbo-refresh-method'],
    scroll: [oneOf('preserve', 'reset'), 'turbo-refresh-scroll'],
    cache: [oneOf('no-cache', 'no-preview'), 'turbo-cache-control'],
    reload: [['a boolean', checks_js_1.isBoolean], 'turbo-visit-control', 'reload'],
    csrfToken: [['a string', checks_js_1.isText], 'csrf-token'],
    cspNonce: [['a string', checks_js_1.isText], 'csp-nonce'],
};
const RULES = Object.fromEntries(Object.entries(TAGS).map(([option, [rule]]) => [option, rule]));
/** `metaTags({ refresh: 'morph' })` gives `<meta name="turbo-refresh-method" content="morph">`. */
function metaTags(options) {
    (0, checks_js_1.check)('turboMeta', options, RULES);
    return Object.entries(TAGS)
        .filter(([option]) => options[option])
        .map(([option, [, name, content]]) => (0, markup_js_1.openTag)('meta', { name, content: content ?? options[option] }))
        .join('');
}
