"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.claimsFailure = claimsFailure;
exports.withFailedForm = withFailedForm;
const SEARCH = Symbol('turbo failed form');
function claimsFailure(request, action) {
    const search = request[SEARCH];
    const sent = URL.parse(request.originalUrl, 'http://app.invalid');
    // Behind a proxy the action may have a prefix that the request has lost.
    const isSent = !action || !!URL.parse(action, sent.href)?.pathname.endsWith(sent.pathname);
    if (!search)
        return true;
    search.seen = true;
    search.found ||= isSent;
    return isSent || search.takesAny;
}
/** Renders a view that shows a request's failure, so that it goes to the right one of its forms. */
async function withFailedForm(request, render) {
    const search = { seen: false, found: false, takesAny: false };
    request[SEARCH] = search;
    const html = await render();
    search.takesAny = search.seen && !search.found;
    return search.takesAny ? render() : html;
}
