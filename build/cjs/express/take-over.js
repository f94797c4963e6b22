"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.takeOverResult = takeOverResult;
exports.takeOverError = takeOverError;
exports.isErrorTakenOver = isErrorTakenOver;
exports.allowTakeOver = allowTakeOver;
const METHODS = ['render', 'redirect', 'json', 'send'];
// Not a property of the response: adding one to an object of Express's is slow.
const pending = new WeakMap();
/**
 * Sends `answer` in place of what Nest is about to make of a result. Nest fixes how a handler answers
 * at boot, and does so after the outer interceptors, which may wrap the result or still fail. So the
 * call that Nest will make on the response is replaced.
 */
function takeOverResult(response, { mode, render }, answer) {
    if (mode === 'nothing')
        return answer();
    const { statusCode } = response;
    // If an outer interceptor fails, it is an exception filter that calls, and that has to go through.
    const expects = (method, values) => {
        if (response.statusCode >= 400 && response.statusCode !== statusCode)
            return false;
        if (mode === 'reply')
            return method === 'json' || method === 'send';
        return method === mode && (mode === 'render' ? values[0] === render : values.length === 2);
    };
    pending.set(response, { answer, expects });
}
/** Sends `answer` in place of what an exception filter is about to send. */
function takeOverError(response, answer) {
    pending.set(response, { answer });
}
function isErrorTakenOver(response) {
    const takeOver = pending.get(response);
    return !!takeOver && !takeOver.expects;
}
/** Prepares an app's response prototype. */
function allowTakeOver(prototype) {
    const target = prototype;
    for (const method of METHODS) {
        const original = target[method];
        target[method] = function (...values) {
            const takeOver = pending.get(this);
            if (takeOver)
                pending.delete(this);
            if (!takeOver || takeOver.expects?.(method, values) === false)
                return original.apply(this, values);
            takeOver.answer();
            return this;
        };
    }
}
