"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.acceptsStreams = acceptsStreams;
exports.wantsStreams = wantsStreams;
exports.acceptsHtml = acceptsHtml;
exports.isFromTurbo = isFromTurbo;
exports.isSubmission = isSubmission;
exports.needsSeeOther = needsSeeOther;
exports.frameOf = frameOf;
exports.isPrefetch = isPrefetch;
exports.isValidation = isValidation;
exports.isNative = isNative;
const accept_js_1 = require("./accept.js");
const request_notes_js_1 = require("./request-notes.js");
function acceptsStreams(request) {
    return (0, accept_js_1.quality)(request.headers.accept, (0, request_notes_js_1.mimeTypeOf)(request)) > 0;
}
/** Turbo keeps the form's `Accept` on the GET that follows a redirect, but that GET wants a page. */
function wantsStreams(request) {
    return !request[request_notes_js_1.FOLLOWS_FORM] && acceptsStreams(request);
}
function acceptsHtml(request) {
    return (0, accept_js_1.quality)(request.headers.accept, 'text/html') > 0;
}
function isFromTurbo(request) {
    return !!request.headers['x-turbo-request-id'] || !!frameOf(request) || acceptsStreams(request);
}
function isSubmission({ method }) {
    return method !== 'GET' && method !== 'HEAD';
}
/** A browser repeats a PUT, PATCH or DELETE at the new URL after a 302, but not after a 303. */
function needsSeeOther(request) {
    return isSubmission(request) && isFromTurbo(request);
}
function frameOf(request) {
    return request.headers['turbo-frame'] || undefined;
}
function isPrefetch({ headers }) {
    return /prefetch/i.test(String(headers['x-sec-purpose'] ?? headers['sec-purpose'] ?? ''));
}
/** The request asks only whether its form is valid. */
function isValidation(request) {
    return request?.headers?.['turbo-validate'] !== undefined;
}
function isNative(request) {
    return /(Turbo|Hotwire) Native/.test(request.headers['user-agent'] ?? '');
}
