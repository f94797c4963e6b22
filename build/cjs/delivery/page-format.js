"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.GAP_REFRESH = void 0;
exports.htmlFormat = htmlFormat;
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
exports.GAP_REFRESH = turbo_builder_js_1.turbo.refresh({ method: 'morph', scroll: 'preserve' }).toHtml();
/** The format of clients that take HTML and nothing else. */
function htmlFormat(key, message, heartbeat) {
    return {
        key,
        entry(entry) {
            if (entry.kind === 'state')
                return message(entry.html);
            return entry.kind === 'html' ? message(entry.html, entry.cursor) : undefined;
        },
        own: (html) => message(html),
        gap: (cursor) => message(exports.GAP_REFRESH, cursor),
        heartbeat,
    };
}
