"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.destroySoon = destroySoon;
/** How long a client has to take the last frames and hang up. */
const LINGER = 500;
/** A client that never hangs up would otherwise hold `app.close()`. */
function destroySoon(socket) {
    if (!socket.destroyed)
        setTimeout(() => socket.destroy(), LINGER).unref();
}
