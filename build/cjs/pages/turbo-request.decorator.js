"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboFrame = exports.TurboRequest = void 0;
const common_1 = require("@nestjs/common");
const request_id_js_1 = require("../broadcast/request-id.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
/** A handler that reads these answers differently for each, and caches need to know. */
const VARY = {
    stream: ['Accept'],
    frame: ['Turbo-Frame'],
    prefetch: [],
    native: ['User-Agent'],
    requestId: [],
};
function read(field, context) {
    const request = context.switchToHttp().getRequest();
    for (const name of field ? VARY[field] : Object.values(VARY).flat())
        request.res?.vary(name);
    const info = {
        stream: (0, turbo_request_js_1.wantsStreams)(request),
        frame: (0, turbo_request_js_1.frameOf)(request),
        prefetch: (0, turbo_request_js_1.isPrefetch)(request),
        native: (0, turbo_request_js_1.isNative)(request),
        requestId: (0, request_id_js_1.requestIdOf)(request),
    };
    return field ? info[field] : info;
}
/** What Turbo asks for: `@TurboRequest() turbo: TurboRequestInfo`, or one field by its name. */
exports.TurboRequest = (0, common_1.createParamDecorator)(read);
/** The id of the frame that asks, if one does: `@TurboFrame() frame?: string`. */
const TurboFrame = () => (0, exports.TurboRequest)('frame');
exports.TurboFrame = TurboFrame;
