"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboExceptionFilter = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const rxjs_1 = require("rxjs");
const app_services_js_1 = require("../express/app-services.js");
const global_filters_js_1 = require("../express/global-filters.js");
const take_over_js_1 = require("../express/take-over.js");
const values_js_1 = require("../streams/values.js");
const error_pages_js_1 = require("./error-pages.js");
/**
 * Shows a person the error that Nest would have sent as JSON, and leaves all else to Nest. The module
 * uses it after the app's own filters; a filter that catches everything extends it.
 *
 * @example
 * class AllErrors extends TurboExceptionFilter {
 *   catch(error: unknown, host: ArgumentsHost) {
 *     report(error);
 *     return super.catch(error, host);
 *   }
 * }
 */
let TurboExceptionFilter = class TurboExceptionFilter extends core_1.BaseExceptionFilter {
    catch(exception, host) {
        if (host.getType() !== 'http')
            return passOn(exception, host.getType());
        const request = host.switchToHttp().getRequest();
        const pages = (0, app_services_js_1.serviceOf)(request, error_pages_js_1.ErrorPages);
        const isForPerson = this.wantsPage(host) || pages.isBrokenView(exception, request);
        const needsPage = isForPerson && !(0, take_over_js_1.isErrorTakenOver)(request.res);
        (0, global_filters_js_1.catchAsNestDoes)(pages.adapter, exception, host, needsPage ? pages.replyTo(exception) : undefined);
        return undefined;
    }
    /** Whether `catch` answers with HTML. For other requests a subclass may send JSON of its own. */
    wantsPage(host) {
        if (host.getType() !== 'http')
            return false;
        const request = host.switchToHttp().getRequest();
        return (0, app_services_js_1.serviceOf)(request, error_pages_js_1.ErrorPages).isWantedBy(request);
    }
};
exports.TurboExceptionFilter = TurboExceptionFilter;
exports.TurboExceptionFilter = TurboExceptionFilter = __decorate([
    (0, common_1.Catch)()
], TurboExceptionFilter);
/** Global filters also see the errors of microservices and GraphQL. This is Nest's default there. */
function passOn(exception, type) {
    const isRpcException = (0, values_js_1.isRecord)(exception) && typeof exception.getError === 'function';
    const isExpected = isRpcException || exception instanceof common_1.HttpException;
    if (exception instanceof Error && !isExpected)
        new common_1.Logger('ExceptionsHandler').error(exception);
    if (type !== 'rpc')
        throw exception;
    const message = isRpcException
        ? exception.getError()
        : 'Internal server error';
    return (0, rxjs_1.throwError)(() => (typeof message === 'object' ? message : { status: 'error', message }));
}
