"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.RefreshBurst = void 0;
const stream_element_js_1 = require("../streams/stream-element.js");
/** Refreshes to one stream that will go out as one. */
class RefreshBurst {
    attributes;
    onEnd;
    /** The merged refresh, once the burst has ended. */
    html;
    resolve;
    timers;
    constructor(attributes, { wait, maxWait }, onEnd) {
        this.attributes = attributes;
        this.onEnd = onEnd;
        this.html = new Promise((resolve) => (this.resolve = resolve));
        this.timers = [setTimeout(() => this.end(), wait), setTimeout(() => this.end(), maxWait)];
    }
    /** The last one wins, as in Turbo. A page may only skip a refresh that it alone caused. */
    add(attributes) {
        const sameRequest = attributes['request-id'] === this.attributes['request-id'];
        this.attributes = sameRequest ? attributes : { ...attributes, 'request-id': undefined };
        this.timers[0].refresh();
    }
    end() {
        this.timers.forEach(clearTimeout);
        this.onEnd();
        this.resolve(new stream_element_js_1.StreamElement(this.attributes).toHtml());
    }
}
exports.RefreshBurst = RefreshBurst;
