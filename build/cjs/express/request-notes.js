"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.MIME_TYPE_SETTING = exports.ON_SOURCE = exports.ANSWERED = exports.FOLLOWS_FORM = void 0;
exports.mimeTypeOf = mimeTypeOf;
exports.contextOf = contextOf;
const request_id_js_1 = require("../broadcast/request-id.js");
const settings_js_1 = require("../config/settings.js");
const cursor_js_1 = require("../log/cursor.js");
exports.FOLLOWS_FORM = Symbol('turbo follows form');
exports.ANSWERED = Symbol('turbo answered');
exports.ON_SOURCE = Symbol('turbo on source');
/** The Express setting that holds the `mimeType` option, for code that cannot inject it. */
exports.MIME_TYPE_SETTING = 'turbo mime type';
function mimeTypeOf(request) {
    return request.app?.get(exports.MIME_TYPE_SETTING) ?? settings_js_1.STREAM_MIME_TYPE;
}
/** What a view that answers this request can see. */
function contextOf(request) {
    return {
        request,
        locals: request.res?.locals,
        cursor: request[cursor_js_1.CURSOR],
        requestId: (0, request_id_js_1.requestIdOf)(request),
        onSource: request[exports.ON_SOURCE],
    };
}
