"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.dropOldest = dropOldest;
/** Keeps a map or set within a size. Call it after each addition. */
function dropOldest(entries, maxSize) {
    if (entries.size > maxSize)
        entries.delete(entries.keys().next().value);
}
