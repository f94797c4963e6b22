"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.renderOf = renderOf;
exports.redirectOf = redirectOf;
exports.hideResponseMode = hideResponseMode;
exports.metadataOf = metadataOf;
exports.interceptorsOf = interceptorsOf;
exports.addOutermostInterceptor = addOutermostInterceptor;
exports.withMetadataOf = withMetadataOf;
exports.beforeHandler = beforeHandler;
const common_1 = require("@nestjs/common");
const [RENDER, REDIRECT] = ['__renderTemplate__', '__redirect__'];
const [RESPONSE, NEXT, BODY] = ['1:', '2:', '3:'];
function renderOf(handler) {
    return read(RENDER, handler);
}
function redirectOf(handler) {
    return read(REDIRECT, handler);
}
/** Hides `@Render` and `@Redirect` from Nest, which then replies with the result, but not from us. */
function hideResponseMode(handler) {
    for (const key of [RENDER, REDIRECT]) {
        Reflect.defineMetadata(`turbo:${key}`, read(key, handler), handler);
        Reflect.deleteMetadata(key, handler);
    }
}
function metadataOf(context) {
    const [type, handler] = [context.getClass(), context.getHandler()];
    const parameters = Object.entries(Reflect.getMetadata('__routeArguments__', type, handler.name) ?? {});
    const body = parameters.find(([key, { data }]) => key.startsWith(BODY) && !data);
    const types = Reflect.getMetadata('design:paramtypes', type.prototype, handler.name);
    const ownsResponse = parameters.some(([key]) => key.startsWith(RESPONSE) || key.startsWith(NEXT)) &&
        !Reflect.getMetadata('__responsePassthrough__', type, handler.name);
    return {
        render: read(RENDER, handler),
        redirect: redirectOf(handler),
        ownsResponse,
        mode: modeOf(handler, ownsResponse),
        bodyType: body && types?.[body[1].index],
    };
}
function modeOf(handler, ownsResponse) {
    if (Reflect.getMetadata(RENDER, handler))
        return 'render';
    if (Reflect.getMetadata(REDIRECT, handler))
        return 'redirect';
    return ownsResponse ? 'nothing' : 'reply';
}
function read(key, handler) {
    return (Reflect.getMetadata(key, handler) ?? Reflect.getMetadata(`turbo:${key}`, handler));
}
const INTERCEPTORS = '__interceptors__';
/** The interceptors of a handler or a controller, outermost first, as classes or as instances. */
function interceptorsOf(target) {
    return Reflect.getMetadata(INTERCEPTORS, target) ?? [];
}
/** `@UseInterceptors` can only add an innermost one. */
function addOutermostInterceptor(target, interceptor) {
    const others = interceptorsOf(target);
    if (!others.includes(interceptor))
        Reflect.defineMetadata(INTERCEPTORS, [interceptor, ...others], target);
}
function withMetadataOf(original, copy) {
    for (const key of Reflect.getOwnMetadataKeys(original)) {
        Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, original), copy);
    }
    return Object.defineProperty(copy, 'name', { value: original.name });
}
/**
 * Has `step` run between a route's pipes and its handler, where Nest has no hook. The handler is
 * wrapped, and given the request as one more parameter. Returns the wrapper.
 */
function beforeHandler(prototype, name, step) {
    const handler = Reflect.get(prototype, name);
    const parameters = Object.values(Reflect.getMetadata('__routeArguments__', prototype.constructor, name) ?? {});
    const index = Math.max(handler.length, ...parameters.map((parameter) => parameter.index + 1));
    const value = withMetadataOf(handler, function (...values) {
        step(values[index]);
        return handler.apply(this, values.slice(0, index));
    });
    (0, common_1.Req)()(prototype, name, index);
    Object.defineProperty(prototype, name, { value, configurable: true, writable: true });
    return value;
}
