"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.textFrame = textFrame;
/**
 * A whole, unmasked WebSocket text frame (RFC 6455, section 5.2). `ws` frames a message anew for
 * each client; this is made once and written to them all.
 */
function textFrame(text) {
    const length = Buffer.byteLength(text);
    const offset = length < 126 ? 2 : length < 65_536 ? 4 : 10;
    const frame = Buffer.allocUnsafe(offset + length);
    frame[0] = 0x81;
    frame[1] = offset === 2 ? length : offset === 4 ? 126 : 127;
    if (offset === 4)
        frame.writeUInt16BE(length, 2);
    if (offset === 10)
        frame.writeBigUInt64BE(BigInt(length), 2);
    frame.write(text, offset);
    return frame;
}
