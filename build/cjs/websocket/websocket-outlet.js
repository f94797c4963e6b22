"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.WebSocketOutlet = void 0;
const socket_outlet_js_1 = require("../delivery/socket-outlet.js");
const CLOSE_CODES = {
    left: 1000,
    shutdown: 1001,
    disconnected: 1008,
    failed: 1011,
    displaced: 1013,
};
const MAX_MISSED_PINGS = 3;
/**
 * Writes frames straight to the socket under a `ws` client. That is safe while compression is off,
 * because `ws` then writes each of its own frames whole and at once.
 */
class WebSocketOutlet extends socket_outlet_js_1.SocketOutlet {
    client;
    missedPings = 0;
    bytesRead = 0;
    constructor(client, socket, flusher, slowClients) {
        super(socket, flusher, slowClients);
        this.client = client;
        // `ws` writes its pongs by itself, whether or not the client reads them.
        client.on('ping', () => this.keepsUp());
    }
    /** Any byte from the client is a sign of life, so no listener for pongs is needed. */
    probe() {
        const { bytesRead } = this.socket;
        if (bytesRead !== this.bytesRead)
            this.missedPings = 0;
        this.bytesRead = bytesRead;
        if (this.missedPings++ >= MAX_MISSED_PINGS)
            this.slowClients.drop(this.socket);
        else
            this.client.ping();
    }
    hangUp(reason) {
        this.client.close(CLOSE_CODES[reason], reason);
    }
}
exports.WebSocketOutlet = WebSocketOutlet;
