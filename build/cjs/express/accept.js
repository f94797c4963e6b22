"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.quality = quality;
exports.prefersJson = prefersJson;
/** A quote that is never closed runs to the end, which keeps the search linear. */
const QUOTED = /"(?:[^"\\]|\\.)*(?:"|\\?$)/g;
/** The q of a media type that `Accept` names literally, else 0. `req.accepts` would count wildcards. */
function quality(accept, type) {
    // As Turbo writes it.
    if (accept?.startsWith(type) && (accept[type.length] ?? ',') === ',')
        return 1;
    const header = accept?.toLowerCase();
    const wanted = type.toLowerCase();
    if (!header?.includes(wanted))
        return 0;
    for (const range of header.replace(QUOTED, '""').split(',')) {
        const [name, ...parameters] = range.split(';').map((part) => part.trim());
        if (name !== wanted)
            continue;
        const q = parameters.find((parameter) => /^q\s*=/.test(parameter));
        return q ? Number(q.split('=')[1]) || 0 : 1;
    }
    return 0;
}
/** Whether JSON is named, ahead of HTML, and not behind "anything". */
function prefersJson(accept = '') {
    const json = quality(accept, 'application/json');
    const html = quality(accept, 'text/html');
    if (json <= 0 || json < quality(accept, '*/*'))
        return false;
    return json > html || (json === html && accept.search(/json/i) < accept.search(/text\/html/i));
}
