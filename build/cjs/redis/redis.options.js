"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.redisSettings = redisSettings;
const checks_js_1 = require("../config/checks.js");
const values_js_1 = require("../streams/values.js");
function redisSettings(options) {
    (0, checks_js_1.check)('RedisBroker', options, {
        url: ["a URL such as 'redis://localhost:6379'", checks_js_1.isText],
        client: [
            'an ioredis client that is not a Cluster',
            (value) => (0, values_js_1.isRecord)(value) &&
                (0, checks_js_1.isFunction)(value.duplicate) &&
                (0, checks_js_1.isFunction)(value.xread) &&
                !value.isCluster,
        ],
        prefix: ['a string', checks_js_1.isText],
        publishTimeout: checks_js_1.COUNT,
        maxPendingBytes: checks_js_1.COUNT,
        maxLength: checks_js_1.COUNT,
        maxAge: checks_js_1.COUNT,
        maxBytes: checks_js_1.COUNT,
        refreshAfterCrash: ['a boolean', checks_js_1.isBoolean],
        leaseTime: checks_js_1.COUNT,
    });
    if (!options.url === !options.client) {
        const given = options.url ? 'Both are set' : 'Both are undefined';
        throw new TypeError(`RedisBroker: give exactly one of the options "url" and "client". ${given}.`);
    }
    const prefix = options.prefix ?? 'turbo';
    return {
        keys: { log: `${prefix}:log`, head: `${prefix}:head`, writer: `${prefix}:writer:` },
        publishTimeout: options.publishTimeout ?? 2000,
        maxPendingBytes: options.maxPendingBytes ?? 32 * 1024 * 1024,
        maxLength: options.maxLength ?? 100_000,
        maxAge: options.maxAge ?? 600_000,
        maxBytes: options.maxBytes ?? 16 * 1024 * 1024,
        refreshAfterCrash: options.refreshAfterCrash ?? true,
        leaseTime: options.leaseTime ?? 10_000,
    };
}
