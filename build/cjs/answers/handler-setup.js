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
exports.HandlerSetup = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const rxjs_1 = require("rxjs");
const host_js_1 = require("../config/host.js");
const app_services_js_1 = require("../express/app-services.js");
const handler_metadata_js_1 = require("../express/handler-metadata.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const live_validation_js_1 = require("../forms/live-validation.js");
const values_js_1 = require("../streams/values.js");
const view_engines_js_1 = require("../views/view-engines.js");
const invalid_forms_js_1 = require("./invalid-forms.js");
const stream_plan_js_1 = require("./stream-plan.js");
const BOUND = 'turbo:see-other';
const seeOther = {
    intercept(context, next) {
        if (!(0, turbo_request_js_1.needsSeeOther)(context.switchToHttp().getRequest()))
            return next.handle();
        return next.handle().pipe((0, rxjs_1.map)((result) => {
            if (!(0, values_js_1.isRecord)(result))
                return { statusCode: 303 };
            return result.statusCode ? result : { ...result, statusCode: 303 };
        }));
    },
};
/** Multer's interceptor fails before any interceptor inside it has begun. */
const uploadErrors = {
    intercept(context, next) {
        const request = context.switchToHttp().getRequest();
        if (!(0, stream_plan_js_1.planOn)(context.getHandler())?.invalid || !request.is('multipart'))
            return next.handle();
        const answer = (error) => (0, app_services_js_1.serviceOf)(request, invalid_forms_js_1.InvalidForms).answer((0, stream_plan_js_1.routeOf)(context), request, error);
        return next.handle().pipe((0, rxjs_1.catchError)(answer));
    },
};
/** Adjusts the app's handlers. It must run before Nest builds their routes. */
let HandlerSetup = class HandlerSetup {
    discovery;
    scanner;
    engines;
    host;
    constructor(discovery, scanner, engines, host) {
        this.discovery = discovery;
        this.scanner = scanner;
        this.engines = engines;
        this.host = host;
    }
    install() {
        for (const { prototype, name, handler } of this.handlers()) {
            const plan = (0, stream_plan_js_1.planOn)(handler);
            // JSON must be what the outer interceptors make of the result, such as a serialiser's output.
            if (plan?.json)
                (0, handler_metadata_js_1.hideResponseMode)(handler);
            if (!plan)
                bindSeeOther(prototype, name, handler);
            if (!plan?.invalid)
                continue;
            if ((0, handler_metadata_js_1.interceptorsOf)(prototype.constructor).length > 0)
                (0, handler_metadata_js_1.addOutermostInterceptor)(prototype.constructor, uploadErrors);
            else if ((0, handler_metadata_js_1.interceptorsOf)(handler).length > 1)
                (0, handler_metadata_js_1.addOutermostInterceptor)(handler, uploadErrors);
            if (!Reflect.hasOwnMetadata(live_validation_js_1.VALIDATES, handler))
                Reflect.defineMetadata(live_validation_js_1.VALIDATES, true, (0, handler_metadata_js_1.beforeHandler)(prototype, name, live_validation_js_1.stopIfValidation));
        }
    }
    /** A view that is missing would otherwise show only when someone asks for it. */
    onApplicationBootstrap() {
        if (this.host.isProduction || !this.host.express)
            return;
        for (const { prototype, name, handler } of this.handlers()) {
            const plan = (0, stream_plan_js_1.planOn)(handler);
            const views = [
                (0, handler_metadata_js_1.renderOf)(handler),
                plan?.view,
                plan?.invalid?.view,
                ...(plan?.actions ?? []).map(({ view }) => view),
            ];
            for (const view of new Set(views))
                this.engines.warnIfMissing(`${prototype.constructor.name}.${name}`, view);
        }
    }
    handlers() {
        return this.discovery.getControllers().flatMap(({ metatype }) => {
            const prototype = metatype?.prototype;
            return this.scanner
                .getAllMethodNames(prototype)
                .map((name) => ({ prototype, name, handler: prototype[name] }));
        });
    }
};
exports.HandlerSetup = HandlerSetup;
exports.HandlerSetup = HandlerSetup = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [core_1.DiscoveryService,
        core_1.MetadataScanner,
        view_engines_js_1.ViewEngines,
        host_js_1.TurboHost])
], HandlerSetup);
/**
 * Makes a `@Redirect` without a status answer Turbo's forms with 303. By the time Nest calls
 * `res.redirect`, its default 302 looks like a chosen one, so this needs an interceptor; a global
 * one would slow every route.
 */
function bindSeeOther(prototype, name, handler) {
    const redirect = (0, handler_metadata_js_1.redirectOf)(handler);
    if (!redirect || redirect.statusCode || Reflect.hasMetadata(BOUND, handler))
        return;
    Reflect.defineMetadata(BOUND, true, handler);
    (0, common_1.UseInterceptors)(seeOther)(prototype, name, { value: handler });
}
