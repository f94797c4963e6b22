"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.requestIdOf = requestIdOf;
exports.markWithRequest = markWithRequest;
/** The id that Turbo gave a request. Anything that does not look like one is ignored. */
function requestIdOf({ headers }) {
    const id = headers['x-turbo-request-id'];
    return typeof id === 'string' && /^[\w-]{1,64}$/.test(id) ? id : undefined;
}
/** Marks each stream element with the request whose page is to skip it. */
function markWithRequest(html, requestId) {
    if (requestId === undefined)
        return html;
    return html.replace(/<turbo-stream(?=[\s>])(?:"[^"]*"|'[^']*'|[^"'>])*/gi, (tag) => tag.includes(' request-id="') ? tag : `${tag} request-id="${requestId}"`);
}
