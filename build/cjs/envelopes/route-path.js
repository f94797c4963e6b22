"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.allowedRoute = allowedRoute;
const node_querystring_1 = require("node:querystring");
const refusal_js_1 = require("../access/refusal.js");
const values_js_1 = require("../streams/values.js");
/** The route as it goes on the request line, if the `routes` option lets it through. */
function allowedRoute(route, routes) {
    if (!routes) {
        throw new refusal_js_1.Refusal(403, 'Route messages are off. The option websocket.routes turns them on.');
    }
    const target = encode(route.split('#', 1)[0]);
    const path = target.split('?', 1)[0];
    const beneath = (prefix) => `${path}/`.startsWith(`${encode(prefix).replace(/\/+$/, '')}/`);
    if (routes !== true && (climbs(path) || !routes.some(beneath))) {
        throw new refusal_js_1.Refusal(403, `The route ${(0, values_js_1.describe)(path)} is not beneath a prefix in websocket.routes.`);
    }
    return target;
}
/** Encodes what a browser would, and leaves alone what is encoded already. */
function encode(text) {
    return text.replace(/[^\x21-\x7e]+|["<>\\`]/g, (raw) => Buffer.from(raw).toString('hex').toUpperCase().replace(/../g, '%$&'));
}
/** Express does not resolve `..`, but static files and proxies do, some after decoding twice. */
function climbs(path) {
    return /(^|[/\\])\.\.([/\\;]|$)/.test((0, node_querystring_1.unescape)((0, node_querystring_1.unescape)(path)));
}
