"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.checkAnswer = checkAnswer;
exports.replyOf = replyOf;
const node_buffer_1 = require("node:buffer");
const refusal_js_1 = require("../access/refusal.js");
const BINARY = /^(image(?!\/svg)|audio|video|font)\/|^application\/(octet-stream|pdf|zip|gzip)/i;
const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;
/** Refuses an answer that no envelope could carry, as soon as that shows. */
function checkAnswer(answer, maxBytes) {
    if (/^text\/event-stream/i.test(answer.header('content-type') ?? ''))
        throw new refusal_js_1.Refusal(502, 'The route answers with an event stream, which never ends. Subscribe instead.');
    if (answer.bytes > maxBytes)
        throw new refusal_js_1.Refusal(502, `The route's answer is larger than limits.responseBytes (${maxBytes}).`);
}
/** Makes of a route's HTTP answer what an envelope carries. */
function replyOf(answer) {
    const [type, encoding] = [answer.header('content-type'), answer.header('content-encoding')];
    const headers = { 'content-type': type, location: answer.header('location') };
    const reply = { status: answer.status, headers };
    const body = answer.body();
    if (body.length === 0)
        return reply;
    if (BINARY.test(type ?? '') || (encoding ?? 'identity') !== 'identity' || !(0, node_buffer_1.isUtf8)(body)) {
        throw new refusal_js_1.Refusal(502, "The route's answer is not UTF-8 text. Fetch it over HTTP.");
    }
    const text = body.toString();
    return {
        ...reply,
        json: JSON_TYPE.test(type ?? '') && isJson(text) ? text : JSON.stringify(text),
    };
}
function isJson(text) {
    try {
        JSON.parse(text);
        return true;
    }
    catch {
        return false;
    }
}
