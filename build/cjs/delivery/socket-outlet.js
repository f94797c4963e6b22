"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.SocketOutlet = void 0;
const outlet_js_1 = require("./outlet.js");
/** Writes ready bytes to a socket: one write for all that is pending. */
class SocketOutlet {
    socket;
    flusher;
    slowClients;
    pending = undefined;
    constructor(socket, flusher, slowClients) {
        this.socket = socket;
        this.flusher = flusher;
        this.slowClients = slowClients;
    }
    send(frame) {
        this.sendRun([{ place: this.flusher.place++, frame }]);
    }
    sendRun(run) {
        const { flusher } = this;
        if (!this.pending)
            flusher.schedule(this);
        this.pending = (this.pending ?? flusher.empty).plus(run);
    }
    flush() {
        const { pending, socket } = this;
        this.pending = undefined;
        this.flusher.burst = undefined;
        if (!pending || !socket.writable || !this.keepsUp())
            return;
        const buffers = pending.join();
        if (buffers.length === 1)
            return void socket.write(buffers[0]);
        socket.cork();
        for (const buffer of buffers)
            socket.write(buffer);
        socket.uncork();
    }
    async drained() {
        this.flush();
        await this.slowClients.drained(this.socket);
        await new Promise(setImmediate);
    }
    end(reason) {
        this.flush();
        if (this.socket.writable)
            this.hangUp(reason);
        (0, outlet_js_1.destroySoon)(this.socket);
    }
    /** Drops a client that does not. Only earlier writes count: one large burst is not its fault. */
    keepsUp() {
        return this.slowClients.tolerates(this.socket, this.socket.writableLength);
    }
    hangUp(_reason) {
        this.socket.end();
    }
}
exports.SocketOutlet = SocketOutlet;
