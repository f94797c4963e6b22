"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.turboHeaders = turboHeaders;
const node_crypto_1 = require("node:crypto");
const settings_js_1 = require("../config/settings.js");
/**
 * The headers that Turbo sends with a form.
 *
 * @example
 * await request(server).post('/messages').set(turboHeaders()).type('form').send({ text: 'Hi' });
 */
function turboHeaders(options = {}) {
    const { stream = true, frame, requestId = (0, node_crypto_1.randomUUID)() } = options;
    return {
        Accept: `${stream ? `${settings_js_1.STREAM_MIME_TYPE}, ` : ''}text/html, application/xhtml+xml`,
        'X-Turbo-Request-Id': requestId,
        ...(frame === undefined ? {} : { 'Turbo-Frame': frame }),
    };
}
