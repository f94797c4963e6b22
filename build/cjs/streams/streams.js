"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.isStreams = isStreams;
exports.actionsOf = actionsOf;
const stream_action_js_1 = require("./stream-action.js");
const stream_element_js_1 = require("./stream-element.js");
const turbo_builder_js_1 = require("./turbo-builder.js");
const values_js_1 = require("./values.js");
const view_js_1 = require("./view.js");
/** Strict enough to tell streams from data that happens to have a `stream`. */
function isStreams(value) {
    if (Array.isArray(value))
        return value.length > 0 && value.every(isStreams);
    return (value instanceof turbo_builder_js_1.TurboBuilder ||
        value instanceof stream_element_js_1.StreamElement ||
        ((0, values_js_1.isRecord)(value) && (0, values_js_1.isRecord)(value.stream) && 'action' in value.stream));
}
function actionsOf(streams) {
    if (Array.isArray(streams))
        return streams.flatMap(actionsOf);
    if (streams instanceof turbo_builder_js_1.TurboBuilder)
        return streams.actions;
    if (streams instanceof stream_element_js_1.StreamElement) {
        return [(0, stream_action_js_1.streamAction)(streams.attributes, { html: streams.html })];
    }
    if ((0, values_js_1.isRecord)(streams) && (0, values_js_1.isRecord)(streams.stream))
        return [actionOfSpec(streams)];
    throw new TypeError(`Expected streams, but got ${(0, values_js_1.describe)(streams)}. Use a turbo builder such as ` +
        "turbo.remove('id'), a TurboStream element, a { stream, view, locals } spec, or a list of these.");
}
function actionOfSpec({ stream, view, locals }) {
    if (!view)
        return (0, stream_action_js_1.streamAction)(stream);
    try {
        return (0, stream_action_js_1.streamAction)(stream, { view, locals });
    }
    catch (cause) {
        throw new TypeError(`The stream for the view ${(0, view_js_1.viewLabel)(view)}: ${(0, values_js_1.messageOf)(cause)}`, {
            cause,
        });
    }
}
