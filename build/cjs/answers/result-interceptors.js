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
exports.ResultInterceptors = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const handler_metadata_js_1 = require("../express/handler-metadata.js");
const request_notes_js_1 = require("../express/request-notes.js");
const stand_ins_js_1 = require("../express/stand-ins.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const cursor_js_1 = require("../log/cursor.js");
const values_js_1 = require("../streams/values.js");
const negotiation_js_1 = require("./negotiation.js");
const stream_plan_js_1 = require("./stream-plan.js");
/** On a handler whose page has proved to listen to a stream. */
const LIVE = 'turbo:live';
const STEPS_ASIDE = Symbol('turbo steps aside');
/**
 * Serializers and caches take a handler's result for its answer. That is not so on a `@TurboStream`
 * route, and a live page must not be built from old data. So there they are made to step aside. Nest
 * has no way to skip an interceptor, and they have nothing in common but what they are called.
 */
let ResultInterceptors = class ResultInterceptors {
    config;
    discovery;
    scanner;
    constructor(config, discovery, scanner) {
        this.config = config;
        this.discovery = discovery;
        this.scanner = scanner;
    }
    install() {
        const bound = this.discovery.getControllers().flatMap(({ metatype }) => {
            const prototype = metatype?.prototype;
            const handlers = this.scanner.getAllMethodNames(prototype).map((name) => prototype[name]);
            return [metatype, ...handlers].flatMap(handler_metadata_js_1.interceptorsOf);
        });
        const scoped = this.config.getGlobalRequestInterceptors().map(({ metatype }) => metatype);
        for (const each of [...this.config.getGlobalInterceptors(), ...scoped, ...bound]) {
            const interceptor = (typeof each === 'function' ? each.prototype : each);
            const kind = interceptor && 'intercept' in interceptor && kindOf(interceptor);
            if (kind && !(STEPS_ASIDE in Reflect.get(interceptor, 'intercept')))
                teachToStepAside(interceptor, kind);
        }
    }
};
exports.ResultInterceptors = ResultInterceptors;
exports.ResultInterceptors = ResultInterceptors = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [core_1.ApplicationConfig,
        core_1.DiscoveryService,
        core_1.MetadataScanner])
], ResultInterceptors);
function kindOf(interceptor) {
    for (let type = interceptor; (0, values_js_1.isRecord)(type); type = Object.getPrototypeOf(type)) {
        const name = type.constructor.name;
        if (/Cach(e|ing)Interceptor$/.test(name))
            return 'cache';
        if (/Seriali[sz](er|e|ation)Interceptor$/.test(name))
            return 'serializer';
    }
    return undefined;
}
function teachToStepAside(interceptor, kind) {
    const original = Reflect.get(interceptor, 'intercept');
    function intercept(context, next) {
        if (context.getType() !== 'http')
            return original.call(this, context, next);
        const [handler, request] = [
            context.getHandler(),
            context.switchToHttp().getRequest(),
        ];
        // What a cache does for other methods, such as forgetting entries, it goes on doing.
        if (kind === 'cache' && (0, turbo_request_js_1.isSubmission)(request))
            return original.call(this, context, next);
        const plan = (0, stream_plan_js_1.planOn)(handler);
        if (plan && !(0, negotiation_js_1.maySendJson)(plan, request))
            return next.handle();
        if (kind === 'serializer')
            return original.call(this, context, next);
        // The module's own route is never answered from a cache.
        if (Reflect.hasOwnMetadata(LIVE, handler) || Reflect.hasMetadata(stand_ins_js_1.CONNECTION_ROUTE, handler))
            return next.handle();
        // Until the handler is seen to run, its data may be of any age, and a live page has to refresh.
        const cursor = request[cursor_js_1.CURSOR];
        request[cursor_js_1.CURSOR] = cursor_js_1.NO_CURSOR;
        request[request_notes_js_1.ON_SOURCE] = () => Reflect.defineMetadata(LIVE, true, handler);
        const handle = () => {
            request[cursor_js_1.CURSOR] = cursor;
            return next.handle();
        };
        return original.call(this, context, { handle });
    }
    interceptor.intercept = Object.assign(intercept, { [STEPS_ASIDE]: true });
}
