"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.viewLabel = viewLabel;
const values_js_1 = require("./values.js");
/** Names a view in a message. */
function viewLabel(view) {
    return typeof view === 'function' ? view.name || 'function' : (0, values_js_1.describe)(view);
}
