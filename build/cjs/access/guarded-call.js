"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
var __metadata = (this && this.__metadata) || function (k, v) {
    if (typeof Reflect === "object" && typeof Reflect.metadata === "function") return Reflect.metadata(k, v);
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.GuardedCall = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const rxjs_1 = require("rxjs");
/**
 * Calls a provider's method behind its guards and in the request's scope, as if it were a route.
 *
 * It reads the metadata of `@UseGuards` itself. Nest's `ExternalContextCreator` skips without a word
 * any guard that it cannot find: those of factory and value providers, and on Nest 11 of controllers.
 */
let GuardedCall = class GuardedCall {
    config;
    calls = new WeakMap();
    constructor(config) {
        this.config = config;
    }
    /** Guards never see the argument, so they run once for a request, however often it calls. */
    async run(provider, name, request, argument) {
        const calls = this.calls.get(request) ?? { guarded: [] };
        this.calls.set(request, calls);
        let call = calls.guarded.find((each) => each.provider === provider && each.name === name);
        if (!call) {
            call = { provider, name, instance: this.guard(provider, name, request, calls) };
            calls.guarded.push(call);
        }
        const instance = await call.instance;
        return instance[name](argument);
    }
    async guard(provider, name, request, calls) {
        const contextId = core_1.ContextIdFactory.getByRequest(request);
        const resolve = (wrapper) => {
            // One at a time, since each says what `REQUEST` is in a context that they may share.
            const resolved = Promise.allSettled([calls.resolving]).then(() => {
                // As Nest's router does. A durable provider outlives the request, and must not be built from it.
                const value = wrapper.isDependencyTreeDurable()
                    ? contextId.payload
                    : Object.assign(request, contextId.payload);
                moduleOf(wrapper).registerRequestByContextId(value, contextId);
                return moduleOf(wrapper).resolve(wrapper.token, contextId);
            });
            calls.resolving = resolved;
            return resolved;
        };
        const instance = await resolve(provider);
        const method = instance[name];
        const context = httpContext(request, instance.constructor, method);
        const check = async (guard) => {
            const answer = await guard.canActivate(context);
            if (!((0, rxjs_1.isObservable)(answer) ? await (0, rxjs_1.lastValueFrom)(answer) : answer))
                throw new common_1.ForbiddenException();
        };
        for (const guard of this.config.getGlobalGuards())
            await check(guard);
        for (const wrapper of this.config.getGlobalRequestGuards())
            await check(await resolve(wrapper));
        for (const guard of [...guardsOf(instance.constructor), ...guardsOf(method)]) {
            const registered = typeof guard === 'function' && provider.host.injectables.get(guard);
            if (typeof guard !== 'function')
                await check(guard);
            else if (registered)
                await check(await resolve(registered));
            else
                await check(await moduleOf(provider).create(guard, contextId));
        }
        return instance;
    }
};
exports.GuardedCall = GuardedCall;
exports.GuardedCall = GuardedCall = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [core_1.ApplicationConfig])
], GuardedCall);
function moduleOf({ host }) {
    return host.getProviderByKey(core_1.ModuleRef).instance;
}
function guardsOf(target) {
    return Reflect.getMetadata('__guards__', target) ?? [];
}
function httpContext(request, type, method) {
    const values = [request, request.res, request.next];
    const at = (index) => () => values[index];
    return {
        getType: () => 'http',
        getClass: () => type,
        getHandler: () => method,
        getArgs: () => values,
        getArgByIndex: (index) => at(index)(),
        switchToHttp: () => ({ getRequest: at(0), getResponse: at(1), getNext: at(2) }),
        switchToRpc: () => ({ getData: at(0), getContext: at(1) }),
        switchToWs: () => ({ getClient: at(0), getData: at(1), getPattern: () => '' }),
    };
}
