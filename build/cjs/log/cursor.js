"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.NO_CURSOR = exports.CURSOR = void 0;
exports.formatCursor = formatCursor;
exports.parseCursor = parseCursor;
exports.newEpoch = newEpoch;
const node_crypto_1 = require("node:crypto");
/** Where a request keeps the log's cursor from the moment that it began. */
exports.CURSOR = Symbol('turbo cursor');
/** From before the log could be read. No instance knows it, so it leads to a refresh. */
exports.NO_CURSOR = 'none.0';
/** Open pages hold cursors, and the browser element reads the sequence: this format stays. */
function formatCursor({ epoch, sequence }) {
    return `${epoch}.${sequence}`;
}
function parseCursor(cursor) {
    const [, epoch, sequence] = /^([\w-]{1,64})\.(\d{1,15})$/.exec(cursor) ?? [];
    return epoch ? { epoch, sequence: Number(sequence) } : undefined;
}
function newEpoch() {
    return (0, node_crypto_1.randomBytes)(6).toString('hex');
}
