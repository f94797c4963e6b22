"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.searchOf = searchOf;
exports.cursorOf = cursorOf;
exports.pageQuery = pageQuery;
/** Reads the URL itself, because the app's query parser may be off or give any shape. */
function searchOf({ url = '' }) {
    const start = url.indexOf('?');
    return new URLSearchParams(start === -1 ? '' : url.slice(start));
}
/** `EventSource` reconnects to its first URL, so its `Last-Event-ID` is newer than `cursor`. */
function cursorOf(request, search = searchOf(request)) {
    const header = request.headers['last-event-id'];
    return (typeof header === 'string' && header) || search.get('cursor') || undefined;
}
/** `?stream=A&stream=B&cursor=C`: one cursor for all streams. */
function pageQuery(request, search = searchOf(request)) {
    const claims = search.getAll('stream').map((token) => ({ token }));
    const cursor = cursorOf(request, search);
    return { claims, cursors: claims.map(() => cursor) };
}
