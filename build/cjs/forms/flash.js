"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.setFlash = setFlash;
exports.flashFor = flashFor;
const cookies_js_1 = require("../express/cookies.js");
const response_methods_js_1 = require("../express/response-methods.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const markup_js_1 = require("../streams/markup.js");
const values_js_1 = require("../streams/values.js");
const COOKIE = 'turbo_flash';
const SECONDS = 60;
/** Of JSON. A browser drops a cookie of more than 4,096 bytes without a word. */
const MAX_BYTES = 2800;
const WAITING = Symbol('turbo flash');
/**
 * Leaves a message for the next page that calls `turboFlash()`, also across a redirect. It travels in a
 * cookie, so it needs no session, and one too long for that is cut.
 *
 * @example
 * setFlash(res, 'Saved.');
 * setFlash(res, 'The card was declined.', 'alert');
 */
function setFlash(response, message, kind = 'notice') {
    if (!response?.req || typeof message !== 'string' || typeof kind !== 'string') {
        throw new TypeError(`setFlash takes (res, message, kind), but got ${[response, message, kind].map(values_js_1.describe).join(', ')}. ` +
            'Get the response with @Res({ passthrough: true }).');
    }
    waitingFor(response.req).messages.push({ message, kind });
}
/** `<div id="turbo_flash"><p class="flash flash-notice" role="status">Saved.</p></div>`, or nothing. */
function flashFor(request) {
    if (!request?.res || request.res.headersSent)
        return '';
    // A prefetch may never be shown, a frame has no place for it, and nobody asked for a refresh.
    const { headers } = request;
    if ((0, turbo_request_js_1.isPrefetch)(request) || (0, turbo_request_js_1.frameOf)(request) || headers['turbo-refresh'])
        return '';
    if (!request[WAITING] && (0, cookies_js_1.cookieOf)(request, COOKIE) === undefined)
        return '';
    const waiting = waitingFor(request);
    waiting.isShown = true;
    const messages = waiting.messages.map(({ message, kind }) => {
        const role = kind === 'alert' || kind === 'error' ? 'alert' : 'status';
        return `${(0, markup_js_1.openTag)('p', { class: `flash flash-${kind}`, role })}${(0, markup_js_1.escapeHtml)(message)}</p>`;
    });
    return messages[0] ? `<div id="turbo_flash" data-turbo-temporary>${messages.join('')}</div>` : '';
}
function waitingFor(request) {
    if (request[WAITING])
        return request[WAITING];
    const carried = (0, cookies_js_1.cookieOf)(request, COOKIE);
    const waiting = { messages: parse(carried), isShown: false };
    const response = request.res;
    request[WAITING] = waiting;
    (0, response_methods_js_1.beforeHead)(response, () => {
        if (!waiting.isShown)
            (0, cookies_js_1.setCookie)(response, COOKIE, fitted(waiting.messages), SECONDS);
        else if (carried !== undefined)
            (0, cookies_js_1.setCookie)(response, COOKIE, '', 0);
    });
    return waiting;
}
function parse(json = '[]') {
    try {
        const all = JSON.parse(json);
        return all.filter(({ message, kind }) => typeof message === 'string' && typeof kind === 'string');
    }
    catch {
        return []; // Anyone can write their own cookies.
    }
}
/** The newest message matters most, and is cut only if it alone is too long. */
function fitted(messages) {
    const json = JSON.stringify(messages);
    if (Buffer.byteLength(json) <= MAX_BYTES)
        return json;
    if (messages.length > 1)
        return fitted(messages.slice(1));
    const { message, kind } = messages[0];
    const characters = Array.from(message).slice(0, MAX_BYTES);
    return fitted([
        {
            message: `${characters.slice(0, Math.floor(characters.length * 0.9) - 1).join('')}…`,
            kind: kind.slice(0, 100),
        },
    ]);
}
