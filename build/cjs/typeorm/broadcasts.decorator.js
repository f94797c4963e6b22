"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Broadcasts = Broadcasts;
exports.BroadcastsRefreshes = BroadcastsRefreshes;
exports.rulesOf = rulesOf;
const checks_js_1 = require("../config/checks.js");
const values_js_1 = require("../streams/values.js");
const RULES = 'turbo:broadcasts';
const TO = [
    "a stream's name, a list of its parts, or a function of the entity",
    (value) => (0, checks_js_1.isText)(value) || (0, checks_js_1.isFunction)(value) || Array.isArray(value),
];
const OPTION_RULES = {
    to: TO,
    view: checks_js_1.VIEW,
    target: [
        "an element's id, or a function of the entity",
        (value) => (0, checks_js_1.isText)(value) || (0, checks_js_1.isFunction)(value),
    ],
    as: ['a name', checks_js_1.isText],
    insert: ["'append' or 'prepend'", (value) => value === 'append' || value === 'prepend'],
    method: ["'morph'", (value) => value === 'morph'],
    locals: [
        'an object, or a function of the entity',
        (value) => (0, values_js_1.isRecord)(value) || (0, checks_js_1.isFunction)(value),
    ],
};
/**
 * After each commit, an insert appends the entity's view, an update replaces it, and a removal removes it.
 *
 * @example
 * Broadcasts({ to: (message) => ['room', message.roomId], view: 'messages/_message', target: 'messages' })
 */
function Broadcasts(options) {
    return (type) => {
        const owner = `@Broadcasts on ${type.name}`;
        (0, checks_js_1.check)(owner, options, OPTION_RULES);
        const missing = ['to', 'view', 'target'].find((name) => options[name] === undefined);
        if (missing)
            throw new TypeError(`${owner}: the option "${missing}" is required.`);
        const as = options.as ?? type.name.replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (head) => head.toLowerCase());
        const shows = { ...options, as };
        addRule(type, { to: shows.to, shows });
    };
}
/**
 * After each commit that changes the entity, the stream's pages refresh, except the one that caused it.
 *
 * @example
 * BroadcastsRefreshes((task) => ['board', task.boardId])
 */
function BroadcastsRefreshes(to) {
    return (type) => {
        (0, checks_js_1.check)(`@BroadcastsRefreshes on ${type.name}`, { to: to ?? null }, { to: TO });
        addRule(type, { to: to });
    };
}
function rulesOf({ target }) {
    return (typeof target === 'function' && Reflect.getMetadata(RULES, target)) || [];
}
function addRule(type, rule) {
    Reflect.defineMetadata(RULES, [rule, ...rulesOf({ target: type })], type);
}
