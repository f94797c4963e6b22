"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.runRoute = runRoute;
const route_answer_js_1 = require("./route-answer.js");
const route_path_js_1 = require("./route-path.js");
/** Runs the app's real HTTP route for a client. */
function runRoute({ method, route, body, headers: given }, visitor, { websocket, limits }) {
    const path = (0, route_path_js_1.allowedRoute)(route, websocket?.routes);
    const json = body === undefined || body === null ? undefined : JSON.stringify(body);
    const headers = {};
    for (const [name, value] of Object.entries(given ?? {}))
        headers[name.toLowerCase()] = value;
    const verb = method.toUpperCase();
    if (json)
        headers['content-type'] = 'application/json';
    if (json || verb.startsWith('P'))
        headers['content-length'] = `${Buffer.byteLength(json ?? '')}`;
    const check = (answer) => (0, route_answer_js_1.checkAnswer)(answer, limits.responseBytes);
    return visitor.fetch({ method: verb, path, headers, body: json }, { check }).then(route_answer_js_1.replyOf);
}
