"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.needsContent = void 0;
exports.streamAction = streamAction;
exports.checkContent = checkContent;
exports.renderContent = renderContent;
exports.renderActions = renderActions;
const markup_js_1 = require("./markup.js");
const stream_element_js_1 = require("./stream-element.js");
const values_js_1 = require("./values.js");
const INSERTS = new Set(['append', 'prepend', 'before', 'after', 'replace', 'update']);
const needsContent = (action) => INSERTS.has(action);
exports.needsContent = needsContent;
/** Checks at the call, so that a mistake points at the line that made it. */
function streamAction(attributes, content) {
    const { action, target, targets } = attributes;
    if (typeof action !== 'string' || action === '') {
        throw new TypeError(`A stream needs an action such as "append", but got ${(0, values_js_1.describe)(action)}.`);
    }
    if (((0, exports.needsContent)(action) || action === 'remove') && !(0, values_js_1.isKey)(target) && !(0, values_js_1.isKey)(targets)) {
        throw new TypeError(`The "${action}" action has no target (got ${(0, values_js_1.describe)(target ?? targets)}). ` +
            "Give it an element's id as target, or a CSS selector as targets.");
    }
    (0, markup_js_1.checkAttributes)('turbo-stream', attributes);
    if (content !== undefined || (0, exports.needsContent)(action))
        checkContent(content, `The "${action}" action`);
    return { attributes, content };
}
function checkContent(content, owner) {
    const valid = (0, values_js_1.isRecord)(content)
        ? typeof content.view === 'function' || typeof (content.view ?? content.html) === 'string'
        : content === '' || (0, values_js_1.isKey)(content);
    if (!valid) {
        throw new TypeError(`${owner} needs content, but got ${(0, values_js_1.describe)(content)}. ` +
            'Pass { view, locals }, { html }, a string or a number.');
    }
}
function renderContent(content, render) {
    if (content === undefined)
        return '';
    if (typeof content !== 'object')
        return (0, markup_js_1.escapeHtml)(String(content));
    const { view, locals, html } = content;
    return view === undefined || view === null ? html : render(view, locals);
}
function renderActions(actions, render) {
    let html = '';
    for (const { attributes, content } of actions) {
        const inner = (0, stream_element_js_1.isBare)(attributes.action) ? '' : renderContent(content, render);
        html += new stream_element_js_1.StreamElement(attributes, inner).toHtml();
    }
    return html;
}
