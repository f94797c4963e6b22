"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.readViewSource = readViewSource;
const node_buffer_1 = require("node:buffer");
const node_fs_1 = require("node:fs");
/** A view's text, without a byte-order mark and with LF line ends, however it was saved. */
function readViewSource(file) {
    return decode((0, node_fs_1.readFileSync)(file), file).replaceAll('\r\n', '\n');
}
function decode(bytes, file) {
    const mark = bytes.length >= 2 ? bytes.readUInt16BE() : 0;
    const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
    // TextDecoder drops the mark.
    const text = new TextDecoder(encoding).decode(bytes);
    if (text.includes('\0')) {
        throw new Error(`${file} holds NUL bytes, as UTF-16 without a byte-order mark or UTF-32 does. Save it as UTF-8.`);
    }
    if (encoding === 'utf-8' && !(0, node_buffer_1.isUtf8)(bytes)) {
        const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
        throw new Error(`Line ${line} of ${file} is not valid UTF-8, probably because the file is in a legacy ` +
            'code page such as Windows-1252. Save it as UTF-8.');
    }
    return text;
}
