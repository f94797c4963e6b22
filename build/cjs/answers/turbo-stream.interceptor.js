"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboStreamInterceptor = void 0;
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const app_services_js_1 = require("../express/app-services.js");
const request_notes_js_1 = require("../express/request-notes.js");
const invalid_forms_js_1 = require("./invalid-forms.js");
const negotiation_js_1 = require("./negotiation.js");
const stream_plan_js_1 = require("./stream-plan.js");
const stream_responder_js_1 = require("./stream-responder.js");
/** Turns a handler's result into the answer that its request asks for. `@TurboStream` binds it. */
let TurboStreamInterceptor = class TurboStreamInterceptor {
    routes = new WeakMap();
    intercept(context, next) {
        const route = this.cachedRoute(context);
        const request = context.switchToHttp().getRequest();
        // Nothing is injected, so that a controller's unit test needs no TurboModule.
        const responder = (0, app_services_js_1.serviceOf)(request, stream_responder_js_1.StreamResponder);
        request.res.vary('Accept');
        if ((0, negotiation_js_1.isNotAcceptable)(route.plan, request)) {
            throw new common_1.NotAcceptableException(`This route answers only ${(0, request_notes_js_1.mimeTypeOf)(request)}.`);
        }
        // As in Nest, the last value of an Observable is the result.
        let results = next.handle().pipe((0, rxjs_1.last)(undefined, undefined));
        if (route.plan.invalid) {
            results = results.pipe((0, rxjs_1.catchError)((error) => (0, app_services_js_1.serviceOf)(request, invalid_forms_js_1.InvalidForms).answer(route, request, error)));
        }
        results = results.pipe((0, rxjs_1.concatMap)((result) => responder.respond(route, request, result).then(() => result)));
        // Nest unsubscribes when the client leaves, but the other pages still need the broadcast.
        return route.plan.broadcast ? (0, rxjs_1.from)((0, rxjs_1.lastValueFrom)(results)) : results;
    }
    cachedRoute(context) {
        const handler = context.getHandler();
        let route = this.routes.get(handler);
        if (!route) {
            route = (0, stream_plan_js_1.routeOf)(context);
            this.routes.set(handler, route);
        }
        return route;
    }
};
exports.TurboStreamInterceptor = TurboStreamInterceptor;
exports.TurboStreamInterceptor = TurboStreamInterceptor = __decorate([
    (0, common_1.Injectable)()
], TurboStreamInterceptor);
