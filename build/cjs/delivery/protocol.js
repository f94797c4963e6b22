"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.PROTOCOLS = void 0;
/**
 * The WebSocket subprotocols of the browser element. The second adds to the first, and lets a page
 * change its streams on an open socket.
 */
exports.PROTOCOLS = { v1: 'turbo-live.v1', v2: 'turbo-live.v2' };
