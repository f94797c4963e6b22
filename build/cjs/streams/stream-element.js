"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.StreamElement = void 0;
exports.isBare = isBare;
const event_stream_js_1 = require("./event-stream.js");
const markup_js_1 = require("./markup.js");
const values_js_1 = require("./values.js");
/** One `<turbo-stream>` element around trusted HTML. */
class StreamElement {
    attributes;
    html;
    markup;
    constructor(attributes, html = '') {
        if (!(0, values_js_1.isRecord)(attributes) || typeof html !== 'string') {
            throw new TypeError('A stream element takes attributes and a string of HTML, ' +
                `but got ${(0, values_js_1.describe)(attributes)} and ${(0, values_js_1.describe)(html)}.`);
        }
        this.attributes = { ...attributes };
        this.html = html;
        const template = isBare(attributes.action) ? '' : `<template>${html}</template>`;
        this.markup = `${(0, markup_js_1.openTag)('turbo-stream', attributes)}${template}</turbo-stream>`;
    }
    /** `<turbo-stream action="append" target="x"><template>…</template></turbo-stream>` */
    toHtml() {
        return this.markup;
    }
    /** A whole server-sent event, with one `data:` line for each line of HTML. */
    toSseMessage() {
        return (0, event_stream_js_1.sseEvent)(this.markup);
    }
    /** The text of a WebSocket frame. */
    toWebSocketMessage() {
        return this.markup;
    }
    toString() {
        return this.markup;
    }
}
exports.StreamElement = StreamElement;
/** Whether an action has no template. */
function isBare(action) {
    return action === 'remove' || action === 'refresh';
}
