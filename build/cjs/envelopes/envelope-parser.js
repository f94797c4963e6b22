"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.parseEnvelope = parseEnvelope;
const refusal_js_1 = require("../access/refusal.js");
const checks_js_1 = require("../config/checks.js");
const values_js_1 = require("../streams/values.js");
const METHODS = new Set(['get', 'post', 'put', 'patch', 'delete']);
const HEADERS = new Set([
    'accept',
    'turbo-frame',
    'x-turbo-request-id',
    'x-csrf-token',
    'x-sec-purpose',
]);
function parseEnvelope(text, maxDepth) {
    let value;
    try {
        value = JSON.parse(text);
    }
    catch {
        return { echo: 'null', refusal: new refusal_js_1.Refusal(400, 'The message is not valid JSON.') };
    }
    const fault = isDeeperThan(maxDepth, value)
        ? `The message is nested deeper than limits.messageDepth (${maxDepth}).`
        : faultIn(value);
    return fault
        ? { echo: text, refusal: new refusal_js_1.Refusal(400, fault) }
        : { echo: text, envelope: value };
}
function isDeeperThan(maxDepth, value) {
    let level = [value].filter(isContainer);
    for (let depth = 0; depth < maxDepth && level.length > 0; depth++) {
        level = level.flatMap((container) => Object.values(container).filter(isContainer));
    }
    return level.length > 0;
}
function isContainer(value) {
    return typeof value === 'object' && value !== null;
}
function faultIn(value) {
    if (!(0, values_js_1.isRecord)(value))
        return mustBe('The message', 'an object with "type" and "message"', value);
    const { type, message } = value;
    if (type !== 'route' && type !== 'subscription' && type !== 'unsubscription') {
        return mustBe('"type"', '"route", "subscription" or "unsubscription"', type);
    }
    if (!(0, values_js_1.isRecord)(message))
        return mustBe('"message"', 'an object', message);
    return type === 'route' ? faultInRoute(message) : faultInSubscription(message);
}
function faultInRoute({ method, route, headers }) {
    if (typeof method !== 'string' || !METHODS.has(method.toLowerCase())) {
        return mustBe('"message.method"', 'get, post, put, patch or delete', method);
    }
    if (typeof route !== 'string' || !/^\/(?![/\\])/.test(route)) {
        return mustBe('"message.route"', 'a path with one leading slash', route);
    }
    if (headers === undefined || headers === null)
        return undefined;
    if (!(0, values_js_1.isRecord)(headers))
        return mustBe('"message.headers"', 'an object', headers);
    for (const [name, value] of Object.entries(headers)) {
        if (!HEADERS.has(name.toLowerCase())) {
            return `"message.headers" may not set ${(0, values_js_1.describe)(name)}, only ${[...HEADERS].join(', ')}.`;
        }
        if (typeof value !== 'string' || /[^\t\x20-\x7e\xa0-\xff]/.test(value)) {
            return mustBe(`The header ${(0, values_js_1.describe)(name)}`, 'one line of Latin-1 text', value);
        }
    }
    return undefined;
}
function faultInSubscription(message) {
    const { eventName, subscriptionId, token } = message;
    if (!(0, checks_js_1.isText)(eventName))
        return mustBe('"message.eventName"', 'a string that is not empty', eventName);
    if (!(0, values_js_1.isKey)(subscriptionId ?? 0)) {
        return mustBe('"message.subscriptionId"', 'a number or a string that is not empty', subscriptionId);
    }
    return typeof (token ?? '') === 'string'
        ? undefined
        : mustBe('"message.token"', 'a string', token);
}
function mustBe(what, expected, value) {
    return `${what} must be ${expected}, but is ${value === undefined ? 'missing' : (0, values_js_1.describe)(value)}.`;
}
