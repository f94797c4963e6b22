"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.STREAM_PLAN = void 0;
exports.planOf = planOf;
exports.streamsOf = streamsOf;
exports.resolve = resolve;
exports.planOn = planOn;
exports.routeOf = routeOf;
const checks_js_1 = require("../config/checks.js");
const handler_metadata_js_1 = require("../express/handler-metadata.js");
const stream_action_js_1 = require("../streams/stream-action.js");
const streams_js_1 = require("../streams/streams.js");
const values_js_1 = require("../streams/values.js");
exports.STREAM_PLAN = 'turbo:stream';
const TARGET = ['a string or a function', (value) => (0, checks_js_1.isText)(value) || (0, checks_js_1.isFunction)(value)];
const OPTION_RULES = {
    broadcast: [
        "a stream's name, a list of its parts, or a function (result, req)",
        (value) => TARGET[1](value) || Array.isArray(value),
    ],
    onlyFormat: ['a boolean', checks_js_1.isBoolean],
    json: ['a boolean', checks_js_1.isBoolean],
    invalid: [
        '{ view, target, locals }, with a view',
        (value) => (0, values_js_1.isRecord)(value) && checks_js_1.VIEW[1](value.view),
        { view: checks_js_1.VIEW, target: TARGET, locals: ['a function (req, inject)', checks_js_1.isFunction] },
    ],
};
const ACTION_RULES = {
    action: ["an action such as 'append'", checks_js_1.isText],
    target: TARGET,
    targets: TARGET,
    view: checks_js_1.VIEW,
    method: ["'morph'", (value) => value === 'morph'],
    attributes: ['an object', values_js_1.isRecord],
};
/** Checks a decorator's arguments when the class is defined, so that a mistake stops the boot. */
function planOf(handler, first = {}, options = {}) {
    const owner = `@TurboStream on ${handler}`;
    (0, checks_js_1.check)(owner, options, OPTION_RULES);
    const items = (0, values_js_1.listOf)(typeof first === 'string' || typeof first === 'function' ? { view: first } : first);
    const shared = { ...options };
    const actions = [];
    for (const item of items) {
        (0, checks_js_1.check)(owner, item, { ...ACTION_RULES, ...OPTION_RULES });
        const action = {};
        for (const [key, value] of Object.entries(item)) {
            if (value === undefined)
                continue;
            if (key in shared && shared[key] !== value) {
                throw new TypeError(`${owner}: "${key}" holds for the whole answer. Give it once.`);
            }
            (key in OPTION_RULES ? shared : action)[key] = value;
        }
        if (!Array.isArray(first) && Object.keys(action).every((key) => key === 'view')) {
            return { ...shared, ...action };
        }
        actions.push(action);
    }
    const bare = actions.find(({ action, view }) => (0, stream_action_js_1.needsContent)(action) && !view);
    if (bare)
        throw new TypeError(`${owner}: the "${bare.action}" action needs a "view".`);
    explain(owner, () => actions.map((action) => actionOf(action, {}, () => 'id')));
    return { ...shared, actions };
}
/** The streams that a handler's result stands for. */
function streamsOf(handler, { actions, view }, result, request) {
    return explain(`@TurboStream on ${handler}`, () => {
        if (!actions && !view)
            return (0, streams_js_1.actionsOf)(result);
        const locals = result ?? {};
        if (!(0, values_js_1.isRecord)(locals) || ((0, streams_js_1.isStreams)(locals) && !('stream' in locals))) {
            throw new TypeError(`the handler must return an object of locals, but returned ${(0, values_js_1.isRecord)(locals) ? 'streams' : (0, values_js_1.describe)(locals)}. ` +
                'Return { name: value }, or use @TurboStream() without arguments to return streams.');
        }
        return actions
            ? actions.map((action) => actionOf(action, locals, (make) => resolve(make, result, request)))
            : (render) => render(view, locals);
    });
}
function resolve(value, result, request) {
    return typeof value === 'function'
        ? value(result, request)
        : value;
}
function actionOf({ action, target, targets, view, method, attributes }, locals, targetOf) {
    const own = {
        action,
        target: target && targetOf(target),
        targets: targets && targetOf(targets),
        method,
    };
    return (0, stream_action_js_1.streamAction)({ ...own, ...attributes, action }, view ? { view, locals } : undefined);
}
function explain(owner, work) {
    try {
        return work();
    }
    catch (cause) {
        throw new TypeError(`${owner}: ${(0, values_js_1.messageOf)(cause)}`, { cause });
    }
}
function planOn(handler) {
    return Reflect.getMetadata(exports.STREAM_PLAN, handler);
}
function routeOf(context) {
    const handler = context.getHandler();
    const label = `${context.getClass().name}.${handler.name}`;
    return { label, plan: planOn(handler) ?? {}, metadata: (0, handler_metadata_js_1.metadataOf)(context) };
}
