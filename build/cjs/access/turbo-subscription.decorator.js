"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboSubscription = TurboSubscription;
exports.markForNames = markForNames;
exports.markOf = markOf;
const common_1 = require("@nestjs/common");
const values_js_1 = require("../streams/values.js");
/**
 * Decides who may listen to a name, or to every name with a prefix (`'room:*'`). The method allows
 * by returning `true`, or an Observable of further values for that subscriber alone.
 *
 * @example
 * @TurboSubscription('orders')
 * orders({ subscriptionId, request }: SubscriptionContext) {
 *   return request.user.region === subscriptionId;
 * }
 */
function TurboSubscription(pattern) {
    return markForNames('TurboSubscription', pattern);
}
/** Marks a method as the one for a name, or for every name with a prefix. */
function markForNames(decorator, pattern, options) {
    if (typeof pattern !== 'string' || !/^(?!$)[^*]*\*?$/.test(pattern)) {
        throw new TypeError(`@${decorator} takes a name, or a prefix that ends in "*", but got ${(0, values_js_1.describe)(pattern)}.`);
    }
    return (0, common_1.SetMetadata)(`turbo:${decorator}`, { pattern, options });
}
function markOf(decorator, method) {
    return Reflect.getMetadata(`turbo:${decorator}`, method);
}
