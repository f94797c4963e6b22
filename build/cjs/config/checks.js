"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.VIEW = exports.COUNT = exports.isPath = exports.isBoolean = exports.isFunction = exports.isText = exports.NUMERIC_DEFAULTS = void 0;
exports.checkOptions = checkOptions;
exports.check = check;
const values_js_1 = require("../streams/values.js");
const MIB = 1024 * 1024;
exports.NUMERIC_DEFAULTS = {
    history: { maxAge: 300_000, maxMessages: 1000, maxBytes: 64 * MIB },
    refresh: { wait: 50, maxWait: 500 },
    presence: { grace: 5000, timeout: 25_000 },
    limits: {
        connections: 50_000,
        streamsPerConnection: 100,
        nameLength: 512,
        broadcastBytes: MIB,
        bufferedBytes: 4 * MIB,
        messageBytes: MIB,
        messageDepth: 64,
        subscriptionBytes: 8192,
        pendingMessages: 1000,
        messagesPerSecond: 2000,
        responseBytes: MIB,
        routeTimeout: 30_000,
        pipes: 10_000,
        pipeSilence: 600_000,
        members: 5000,
        memberBytes: 2048,
    },
};
const isText = (value) => typeof value === 'string' && !!value;
exports.isText = isText;
const isFunction = (value) => typeof value === 'function';
exports.isFunction = isFunction;
const isBoolean = (value) => typeof value === 'boolean';
exports.isBoolean = isBoolean;
const isListOf = (value, test) => Array.isArray(value) && value.every(test);
const isTexts = (value) => (0, values_js_1.listOf)(value).length > 0 && (0, values_js_1.listOf)(value).every(exports.isText);
const isPath = (value) => (0, exports.isText)(value) && /^[\w~./-]+$/.test(value) && !/(^|\/)\.+(\/|$)/.test(value);
exports.isPath = isPath;
const isOrigin = (value) => (0, exports.isText)(value) && /^[a-z][a-z\d+.-]*:\/\/[^/?#*@\s]+\/?$/i.test(value) && URL.canParse(value);
// Timers overflow above 2^31 - 1, and then fire at once.
exports.COUNT = [
    'a whole number from 1 to 2147483647',
    (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) < 2 ** 31,
];
exports.VIEW = [
    "a view's name, such as 'messages/index', or a function (locals)",
    (value) => (0, exports.isText)(value) || (0, exports.isFunction)(value),
];
function counts(defaults) {
    return ['an object', values_js_1.isRecord, Object.fromEntries(Object.keys(defaults).map((k) => [k, exports.COUNT]))];
}
const RULES = {
    views: ['a folder or a list of folders', isTexts],
    layout: exports.VIEW,
    errorView: exports.VIEW,
    render: ['a function (view, locals) that returns HTML', exports.isFunction],
    mimeType: [
        "a media type such as 'text/vnd.turbo-stream.html'",
        (value) => (0, exports.isText)(value) && /^[\w.+-]+\/[\w.+-]+$/.test(value),
    ],
    path: ["a plain path such as '/turbo'", exports.isPath],
    proxyPrefix: ["a plain path such as '/shop'", exports.isPath],
    secret: ['a string that is not empty, or a list of them', isTexts],
    publicStreams: [
        'a list of names, or a function (name) that returns a boolean',
        (value) => (0, exports.isFunction)(value) || isListOf(value, exports.isText),
    ],
    allowedOrigins: [
        "a list of origins such as ['https://example.com'], or a function (origin) that returns a boolean",
        (value) => (0, exports.isFunction)(value) || isListOf(value, isOrigin),
    ],
    identify: ["a function (request) that returns the user's id", exports.isFunction],
    websocket: [
        'false, or { path, routes }',
        (value) => (0, exports.isBoolean)(value) || (0, values_js_1.isRecord)(value),
        {
            path: ["a plain path such as '/socket', or '*'", (value) => value === '*' || (0, exports.isPath)(value)],
            routes: [
                "a boolean, or a list of path prefixes such as ['/api']",
                (value) => (0, exports.isBoolean)(value) || isListOf(value, (item) => (0, exports.isText)(item) && /^\/[^?#*]*$/.test(item)),
            ],
        },
    ],
    broker: [
        'a broker such as new RedisBroker({ url })',
        (value) => (0, values_js_1.isRecord)(value) &&
            ['publish', 'follow', 'catchUp', 'close'].every((m) => (0, exports.isFunction)(value[m])),
    ],
    history: counts(exports.NUMERIC_DEFAULTS.history),
    limits: counts(exports.NUMERIC_DEFAULTS.limits),
    refresh: counts(exports.NUMERIC_DEFAULTS.refresh),
    presence: counts(exports.NUMERIC_DEFAULTS.presence),
    heartbeat: exports.COUNT,
    errorPages: ["'turbo' or 'browser'", (value) => value === 'turbo' || value === 'browser'],
    forms: [
        '{ methodOverride, csrf }',
        values_js_1.isRecord,
        {
            methodOverride: ['a boolean', exports.isBoolean],
            csrf: [
                '{ field, token }, with a token',
                (value) => (0, values_js_1.isRecord)(value) && value.token !== undefined,
                {
                    field: ["a field's name", exports.isText],
                    token: ['a function (req) that returns the token', exports.isFunction],
                },
            ],
        },
    ],
    dev: ['{ reload }', values_js_1.isRecord, { reload: ['a boolean', exports.isBoolean] }],
};
function checkOptions(options) {
    check('TurboModule', options, RULES);
    if (options.broker?.shared && options.secret === undefined) {
        throw new TypeError('TurboModule: the option "secret" is required with a shared broker, because each instance ' +
            "must accept the others' tokens. Give them all the same long random string.");
    }
}
/** Throws for the first option that is unknown or breaks its rule. */
function check(owner, options, rules, prefix = '') {
    if (!(0, values_js_1.isRecord)(options)) {
        throw new TypeError(`${owner}: the options must be an object, but got ${(0, values_js_1.describe)(options)}.`);
    }
    for (const [key, value] of Object.entries(options)) {
        const rule = Object.hasOwn(rules, key) ? rules[key] : undefined;
        if (!rule) {
            const known = Object.keys(rules).join(', ');
            throw new TypeError(`${owner}: there is no option "${prefix}${key}". Use one of: ${known}.`);
        }
        if (value === undefined)
            continue;
        const [expected, test, nested] = rule;
        if (!test(value)) {
            const shown = Array.isArray(value) ? `[${value.map(values_js_1.describe).join(', ')}]` : (0, values_js_1.describe)(value);
            const got = key === 'secret' || key === 'url' ? '' : `, but got ${shown}`;
            throw new TypeError(`${owner}: the option "${prefix}${key}" must be ${expected}${got}.`);
        }
        if (nested && (0, values_js_1.isRecord)(value))
            check(owner, value, nested, `${prefix}${key}.`);
    }
}
