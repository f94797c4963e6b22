"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.MemorySocket = void 0;
const node_stream_1 = require("node:stream");
/** The `req.socket` of a request that is made in memory. It has the addresses of the real client. */
class MemorySocket extends node_stream_1.Duplex {
    peer;
    onData;
    constructor(peer, onData) {
        // Nothing would tell the response of a drain, so no write may ask it to wait.
        super({ writableHighWaterMark: Number.MAX_SAFE_INTEGER });
        this.peer = peer;
        this.onData = onData;
        const secure = peer;
        if (!secure.encrypted)
            return;
        this.encrypted = true;
        this.authorized = secure.authorized;
        this.getPeerCertificate = secure.getPeerCertificate.bind(secure);
    }
    get remoteAddress() {
        return this.peer.remoteAddress;
    }
    get remoteFamily() {
        return this.peer.remoteFamily;
    }
    get remotePort() {
        return this.peer.remotePort;
    }
    get localAddress() {
        return this.peer.localAddress;
    }
    get localPort() {
        return this.peer.localPort;
    }
    address() {
        return this.peer.address();
    }
    setTimeout() {
        return this;
    }
    setNoDelay() {
        return this;
    }
    setKeepAlive() {
        return this;
    }
    _read() { }
    _write(chunk, _encoding, done) {
        this.onData(chunk);
        done();
    }
    _final(done) {
        done();
        this.destroy();
    }
}
exports.MemorySocket = MemorySocket;
