"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.sendStream = sendStream;
exports.refuseFormat = refuseFormat;
const request_notes_js_1 = require("../express/request-notes.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const values_js_1 = require("../streams/values.js");
/**
 * Sends HTML as a stream answer. With `onlyFormat`, a request that does not ask for streams gets
 * 406 instead.
 */
function sendStream(response, html, onlyFormat = false) {
    if (typeof html !== 'string') {
        throw new TypeError(`sendStream takes a string of HTML, but got ${(0, values_js_1.describe)(html)}.`);
    }
    if (onlyFormat && refuseFormat(response))
        return;
    // 201 is Nest's default for a POST, and 204 would drop the body.
    if (response.statusCode > 200 && response.statusCode < 300)
        response.status(200);
    response.setHeader('Content-Type', `${(0, request_notes_js_1.mimeTypeOf)(response.req)}; charset=utf-8`);
    // Not `send`, which hashes the body for an ETag that a change to a page has no use for.
    response.end(html);
}
/** Answers 406 if the request does not ask for streams, and says whether it did. */
function refuseFormat(response) {
    response.vary('Accept');
    if ((0, turbo_request_js_1.acceptsStreams)(response.req))
        return false;
    response.sendStatus(406);
    return true;
}
