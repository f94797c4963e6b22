"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.warnOfStrayStreams = warnOfStrayStreams;
const common_1 = require("@nestjs/common");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
/** For development: a builder that goes out as JSON is a form that silently does nothing. */
function warnOfStrayStreams(prototype) {
    const json = Reflect.get(prototype, 'json');
    prototype.json = function (body) {
        if (body instanceof turbo_builder_js_1.TurboBuilder) {
            const route = `${this.req.method} ${this.req.route?.path ?? ''}`;
            new common_1.Logger('TurboStream').warn(`${route} sends streams as JSON. Put @TurboStream() on its handler.`);
        }
        return json.call(this, body);
    };
}
