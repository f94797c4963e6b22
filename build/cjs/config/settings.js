"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboSettings = exports.STREAM_MIME_TYPE = void 0;
exports.joinPath = joinPath;
const checks_js_1 = require("./checks.js");
exports.STREAM_MIME_TYPE = 'text/vnd.turbo-stream.html';
/** The module's options, checked, with their defaults filled in. */
class TurboSettings {
    options;
    mimeType;
    /** With a leading slash and no trailing one. */
    path;
    heartbeat;
    websocket;
    history;
    limits;
    presence;
    refresh;
    constructor(options = {}) {
        this.options = options;
        (0, checks_js_1.checkOptions)(options);
        const { websocket = true } = options;
        this.mimeType = options.mimeType ?? exports.STREAM_MIME_TYPE;
        this.path = joinPath(options.path ?? 'turbo');
        this.heartbeat = options.heartbeat ?? 15_000;
        this.websocket = websocket === true ? {} : websocket || undefined;
        this.history = withDefaults(checks_js_1.NUMERIC_DEFAULTS.history, options.history);
        this.limits = withDefaults(checks_js_1.NUMERIC_DEFAULTS.limits, options.limits);
        this.presence = withDefaults(checks_js_1.NUMERIC_DEFAULTS.presence, options.presence);
        this.refresh = withDefaults(checks_js_1.NUMERIC_DEFAULTS.refresh, options.refresh);
    }
}
exports.TurboSettings = TurboSettings;
/** `joinPath('api/', '/turbo')` gives `/api/turbo`, and the root gives an empty string. */
function joinPath(...parts) {
    return `/${parts.join('/')}`.replace(/\/+/g, '/').replace(/\/$/, '');
}
function withDefaults(defaults, given = {}) {
    const set = Object.entries(given).filter(([, value]) => value !== undefined);
    return { ...defaults, ...Object.fromEntries(set) };
}
