"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.isNotAcceptable = isNotAcceptable;
exports.negotiate = negotiate;
exports.maySendJson = maySendJson;
const checks_js_1 = require("../config/checks.js");
const accept_js_1 = require("../express/accept.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const values_js_1 = require("../streams/values.js");
function isNotAcceptable(plan, request) {
    return !!plan.onlyFormat && !(0, turbo_request_js_1.acceptsStreams)(request) && !takesJson(plan, request);
}
/** The first answer that fits. `undefined` leaves a handler without streams to Nest. */
function negotiate({ plan, metadata: { render, redirect }, hasStreams, redirectUrl, result }, request, isOwnUrl) {
    if (hasStreams && (0, turbo_request_js_1.wantsStreams)(request))
        return { kind: 'streams' };
    if (takesJson(plan, request))
        return { kind: 'json' };
    if (redirectUrl)
        return { kind: 'redirect', url: redirectUrl, status: 303 };
    if (render)
        return { kind: 'page' };
    // As in Nest, a result steers the redirect, unless it is a view's locals.
    const steered = !hasStreams && redirect && (0, values_js_1.isRecord)(result) && (0, checks_js_1.isText)(result.url) ? result : undefined;
    const url = steered?.url ?? redirect?.url;
    if (url)
        return {
            kind: 'redirect',
            url,
            status: Number(steered?.statusCode ?? redirect.statusCode ?? 303),
        };
    if (!hasStreams)
        return undefined;
    const { referer } = request.headers;
    if (referer && isBrowserForm(request) && isOwnUrl(referer)) {
        return { kind: 'redirect', url: referer, status: 303 };
    }
    return { kind: 'streams' };
}
/** Whether the answer may be the handler's result itself, as JSON. */
function maySendJson(plan, request) {
    const hasStreams = !!(plan.actions ?? plan.view ?? plan.broadcast);
    return takesJson(plan, request) && !(hasStreams && (0, turbo_request_js_1.wantsStreams)(request));
}
function takesJson({ json }, request) {
    return !!json && (0, accept_js_1.prefersJson)(request.headers.accept);
}
function isBrowserForm(request) {
    return ((0, turbo_request_js_1.isSubmission)(request) && ((0, turbo_request_js_1.acceptsHtml)(request) || !!request.is(['urlencoded', 'multipart'])));
}
