"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.RawAnswer = void 0;
/** Reads what Node writes to a socket for one response. Node has checked it, so it is well formed. */
class RawAnswer {
    /** 0 until the head has come. */
    status = 0;
    bytes = 0;
    head = '';
    chunks = [];
    /** Whether the body is shorter than the head says. */
    get isCutShort() {
        const hasBody = this.status !== 204 && this.status !== 304;
        return hasBody && this.bytes < Number(this.header('content-length') ?? 0);
    }
    take(chunk) {
        if (this.status > 0) {
            this.bytes += chunk.length;
            this.chunks.push(chunk);
            return;
        }
        // A head is written whole. One below 200, such as early hints, is followed by another.
        const end = chunk.indexOf('\r\n\r\n');
        if (end === -1)
            return;
        this.head = chunk.toString('latin1', 0, end + 2);
        const status = Number(this.head.slice(9, 12));
        if (status >= 200)
            this.status = status;
        if (end + 4 < chunk.length)
            this.take(chunk.subarray(end + 4));
    }
    /** The first value of a header, by its name in lower case. */
    header(name) {
        const start = this.head.toLowerCase().indexOf(`\r\n${name}:`);
        if (start === -1)
            return undefined;
        return this.head.slice(start + name.length + 3, this.head.indexOf('\r\n', start + 2)).trim();
    }
    body() {
        const all = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
        // Only if the app has asked for that itself, as a proxy does.
        if (!/chunked/i.test(this.header('transfer-encoding') ?? ''))
            return all;
        const parts = [];
        for (let at = 0, size = 1; size > 0; at += size + 2) {
            const end = all.indexOf('\r\n', at);
            size = Number.parseInt(all.toString('latin1', at, end), 16) || 0;
            at = end + 2;
            parts.push(all.subarray(at, at + size));
        }
        return Buffer.concat(parts);
    }
}
exports.RawAnswer = RawAnswer;
