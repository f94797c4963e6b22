"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.sseEvent = sseEvent;
/**
 * One unnamed server-sent event. Each line break starts a new `data:` line, and the browser joins
 * them with LF, which is also what its HTML parser makes of CR and CRLF.
 */
function sseEvent(data, id) {
    return `${id ? `id: ${id}\n` : ''}data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`;
}
