"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.within = within;
/** Waits for a promise, but no longer than this. */
async function within(milliseconds, promise) {
    let timer;
    try {
        await Promise.race([promise, new Promise((done) => (timer = setTimeout(done, milliseconds)))]);
    }
    finally {
        clearTimeout(timer);
    }
}
