"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.payloadJson = payloadJson;
const stream_element_js_1 = require("../streams/stream-element.js");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
const values_js_1 = require("../streams/values.js");
/** An event's payload as JSON. An event may have none. */
function payloadJson(name, payload) {
    if (payload instanceof turbo_builder_js_1.TurboBuilder || payload instanceof stream_element_js_1.StreamElement) {
        throw new TypeError(`broadcast() sends JSON events, which pages ignore. For streams, use to(${(0, values_js_1.describe)(name)}).send(…).`);
    }
    try {
        const json = JSON.stringify(payload);
        if (json === undefined && payload !== undefined)
            throw new Error(`it is ${(0, values_js_1.describe)(payload)}`);
        return json;
    }
    catch (cause) {
        throw new TypeError(`The payload of the event ${(0, values_js_1.describe)(name)} cannot be serialised as JSON: ${(0, values_js_1.messageOf)(cause)}`, { cause });
    }
}
