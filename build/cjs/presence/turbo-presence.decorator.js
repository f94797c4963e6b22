"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboPresence = TurboPresence;
const turbo_subscription_decorator_js_1 = require("../access/turbo-subscription.decorator.js");
const checks_js_1 = require("../config/checks.js");
/**
 * Makes whoever listens to a stream present in it, as what the method returns. With nothing returned
 * they only watch. The pattern is a name, or a prefix that ends in `*`.
 *
 * @example
 * TurboPresence('room:*', { target: 'people', view: 'rooms/_people' })
 * member({ request }: SubscriptionContext) {
 *   return request.user && { id: request.user.id, name: request.user.name };
 * }
 */
function TurboPresence(pattern, options = {}) {
    (0, checks_js_1.check)('@TurboPresence', options, { target: ["an element's id", checks_js_1.isText], view: checks_js_1.VIEW });
    if (options.view && !options.target)
        throw new TypeError('@TurboPresence: a "view" needs a "target".');
    return (0, turbo_subscription_decorator_js_1.markForNames)('TurboPresence', pattern, options);
}
