"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboStream = void 0;
const common_1 = require("@nestjs/common");
const stream_element_js_1 = require("../streams/stream-element.js");
const stream_plan_js_1 = require("./stream-plan.js");
const turbo_stream_interceptor_js_1 = require("./turbo-stream.interceptor.js");
/** Called, it is the decorator that answers with streams. With `new`, it is the element class. */
exports.TurboStream = function TurboStream(first, second) {
    if (new.target)
        return Reflect.construct(stream_element_js_1.StreamElement, [first, second], new.target);
    const decorate = (target, key, descriptor) => {
        if (!descriptor)
            throw new TypeError('@TurboStream goes on a handler, not on a class.');
        const plan = (0, stream_plan_js_1.planOf)(`${target.constructor.name}.${String(key)}`, first, second);
        (0, common_1.SetMetadata)(stream_plan_js_1.STREAM_PLAN, plan)(target, key, descriptor);
        (0, common_1.UseInterceptors)(turbo_stream_interceptor_js_1.TurboStreamInterceptor)(target, key, descriptor);
    };
    return decorate;
};
Object.defineProperty(exports.TurboStream, 'prototype', { value: stream_element_js_1.StreamElement.prototype });
