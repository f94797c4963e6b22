"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.LiveValidation = exports.VALIDATES = void 0;
exports.stopIfValidation = stopIfValidation;
exports.answerValidation = answerValidation;
const common_1 = require("@nestjs/common");
const refusal_js_1 = require("../access/refusal.js");
const route_screen_js_1 = require("../express/route-screen.js");
const take_over_js_1 = require("../express/take-over.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const values_js_1 = require("../streams/values.js");
/** On a handler that a request for validation may get as far as. */
exports.VALIDATES = 'turbo:validates';
/** Lets a request for validation pass a route's guards and pipes, and keeps it from every handler. */
let LiveValidation = class LiveValidation {
    logger = new common_1.Logger('TurboModule');
    /** The module's first middleware calls this. The request is sent as OPTIONS, and names its method. */
    begin(request, lastOwnMiddleware) {
        const method = String(request.headers['turbo-validate']).toUpperCase();
        if (request.method === 'OPTIONS' && /^(POST|PUT|PATCH|DELETE)$/.test(method))
            request.method = method;
        // Not before the first such request, so that other apps' routes stay as they are.
        (0, route_screen_js_1.screenRoutes)(request.app, lastOwnMiddleware, exports.VALIDATES, this.refuse);
    }
    refuse = (request, response) => {
        if (!(0, turbo_request_js_1.isValidation)(request))
            return false;
        const message = 'Live validation needs @TurboStream({ invalid }) on the handler.';
        if (request.app.get('env') !== 'production')
            this.logger.warn(`${message} ${request.method} ${(0, values_js_1.describe)(request.path)} has none.`);
        response.status(400).json(new refusal_js_1.Refusal(400, message).getResponse());
        return true;
    };
};
exports.LiveValidation = LiveValidation;
exports.LiveValidation = LiveValidation = __decorate([
    (0, common_1.Injectable)()
], LiveValidation);
/** Stands where the handler would run. It throws, so that interceptors see no success to commit. */
function stopIfValidation(request) {
    if (!(0, turbo_request_js_1.isValidation)(request))
        return;
    answerValidation(request.res);
    throw new common_1.HttpException('The form is valid. Its handler was not run.', 204);
}
function answerValidation(response, errors) {
    (0, take_over_js_1.takeOverError)(response, () => {
        response.set({ 'Turbo-Validated': 'true', 'Cache-Control': 'no-store' });
        if (errors)
            response.status(422).json({ errors });
        else
            response.status(204).end();
    });
}
