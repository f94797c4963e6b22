"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.refreshOf = refreshOf;
exports.streamOf = streamOf;
exports.messagesFor = messagesFor;
const dom_id_js_1 = require("../streams/dom-id.js");
const stream_name_js_1 = require("../streams/stream-name.js");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
const values_js_1 = require("../streams/values.js");
const REFRESH = turbo_builder_js_1.turbo.refresh().actions;
function refreshOf(name) {
    return { name, actions: async () => REFRESH, isRefresh: true };
}
function streamOf({ to }, row, maxLength) {
    const parts = typeof to === 'function' ? row && to(row) : row && to;
    return parts === undefined || parts === null || parts === false
        ? undefined
        : (0, stream_name_js_1.streamName)((0, values_js_1.listOf)(parts), maxLength);
}
/** What takes a rule's pages from one state of a row to another. */
function messagesFor(rule, { before, after }, maxLength) {
    const [left, entered] = [before, after].map((row) => streamOf(rule, row, maxLength));
    const { shows } = rule;
    if (!shows)
        return [...new Set([left, entered])].flatMap((name) => (name ? [refreshOf(name)] : []));
    const messages = [];
    if (left && left !== entered)
        messages.push({ name: left, actions: async () => turbo_builder_js_1.turbo.remove((0, dom_id_js_1.domId)(before)).actions });
    if (!entered || !after)
        return messages;
    const actions = async () => {
        const { view, target, as, insert = 'append', method, locals } = shows;
        const more = typeof locals === 'function' ? await locals(after) : locals;
        const content = { view, locals: { ...more, [as]: after } };
        if (left === entered)
            return turbo_builder_js_1.turbo.replace((0, dom_id_js_1.domId)(after), content, { method }).actions;
        return turbo_builder_js_1.turbo[insert](typeof target === 'function' ? target(after) : target, content).actions;
    };
    return [...messages, { name: entered, actions }];
}
