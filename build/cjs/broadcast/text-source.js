"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.readText = readText;
const node_stream_1 = require("node:stream");
const rxjs_1 = require("rxjs");
const values_js_1 = require("../streams/values.js");
/** Passes on a source's text, never with half of a character at its end. */
function readText(source, onText) {
    const decoder = new TextDecoder();
    let half = '';
    const take = (chunk) => {
        if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) {
            throw new TypeError(`A pipe's source must give strings or bytes, but gave ${(0, values_js_1.describe)(chunk)}. Map each event to its text.`);
        }
        const text = half + (typeof chunk === 'string' ? chunk : decoder.decode(chunk, { stream: true }));
        half = /[\ud800-\udbff]$/.test(text.slice(-1)) ? text.slice(-1) : '';
        onText(half ? text.slice(0, -1) : text);
    };
    const reading = readChunks(source, take);
    const rest = () => onText((half && '\ufffd') + decoder.decode());
    return { ...reading, done: reading.done.then(rest) };
}
function readChunks(source, take) {
    if ((0, rxjs_1.isObservable)(source)) {
        const stop = new rxjs_1.Subject();
        return { done: source.pipe((0, rxjs_1.takeUntil)(stop)).forEach(take), close: () => stop.next() };
    }
    if ((0, values_js_1.isRecord)(source) && 'getReader' in source && typeof source.getReader === 'function') {
        const reader = source.getReader();
        return pull(() => reader.read(), () => reader.cancel(), take);
    }
    if (!(0, values_js_1.isRecord)(source) || !(Symbol.asyncIterator in source)) {
        throw new TypeError(`pipe needs an async iterable, an Observable or a stream, but got ${(0, values_js_1.describe)(source)}.`);
    }
    const iterator = source[Symbol.asyncIterator]();
    // The iterator of Node's stream takes `return` only after the read that is under way.
    const stop = async () => source instanceof node_stream_1.Readable ? source.destroy() : iterator.return?.();
    return pull(() => iterator.next(), stop, take);
}
function pull(next, stop, take) {
    let isClosed = false;
    const read = async () => {
        for (let step = await next(); !step.done && !isClosed; step = await next())
            take(step.value);
    };
    const close = () => {
        isClosed = true;
        stop().catch(() => { }); // The pipe has an error of its own to report.
    };
    return { done: read(), close };
}
