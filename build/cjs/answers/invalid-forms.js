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
exports.InvalidForms = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const request_notes_js_1 = require("../express/request-notes.js");
const take_over_js_1 = require("../express/take-over.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const dto_locator_js_1 = require("../forms/dto-locator.js");
const failed_form_js_1 = require("../forms/failed-form.js");
const form_errors_js_1 = require("../forms/form-errors.js");
const invalid_form_exception_js_1 = require("../forms/invalid-form.exception.js");
const live_validation_js_1 = require("../forms/live-validation.js");
const pages_js_1 = require("../pages/pages.js");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
const values_js_1 = require("../streams/values.js");
const views_js_1 = require("../views/views.js");
const send_stream_js_1 = require("./send-stream.js");
/** Shows a form again, with what was typed and what is wrong with it. */
let InvalidForms = class InvalidForms {
    views;
    pages;
    moduleRef;
    inject = (token) => this.moduleRef.get(token, { strict: false });
    constructor(views, pages, moduleRef) {
        this.views = views;
        this.pages = pages;
        this.moduleRef = moduleRef;
    }
    /**
     * Makes the form the answer to a person's validation failure. The error always goes on, so that an
     * outer interceptor still sees a failure, and rolls its transaction back.
     */
    async answer({ plan, metadata }, request, error) {
        const response = request.res;
        const isForPerson = (0, turbo_request_js_1.isFromTurbo)(request) || (0, turbo_request_js_1.acceptsHtml)(request) || (0, turbo_request_js_1.isValidation)(request);
        if (response.headersSent || !isForPerson || (0, take_over_js_1.isErrorTakenOver)(response))
            throw error;
        const submitted = (0, turbo_request_js_1.isSubmission)(request) ? request.body : request.query;
        const values = (0, values_js_1.isRecord)(submitted) ? submitted : {};
        const errors = await (0, form_errors_js_1.formErrorsOf)(error, values, (0, dto_locator_js_1.dtoLocator)(metadata.bodyType, values), request);
        if (!errors)
            throw error;
        if ((0, turbo_request_js_1.isValidation)(request))
            (0, live_validation_js_1.answerValidation)(response, errors);
        else
            (0, take_over_js_1.takeOverError)(response, await this.prepare(plan.invalid, request, values, errors));
        // Nest would log a schema's own error as a fault of the server.
        throw error instanceof common_1.HttpException ? error : new invalid_form_exception_js_1.InvalidFormException(errors);
    }
    async prepare({ view, target, locals: load }, request, values, errors) {
        const response = request.res;
        const more = await load?.(request, this.inject);
        const locals = { ...more, values, errors, errorMessages: Object.values(errors).flat() };
        if (target && (0, turbo_request_js_1.wantsStreams)(request)) {
            const id = typeof target === 'function' ? target(request) : target;
            const { actions } = turbo_builder_js_1.turbo.replace(id, { view, locals });
            const html = await (0, failed_form_js_1.withFailedForm)(request, () => this.views.render(actions, (0, request_notes_js_1.contextOf)(request)));
            return () => (0, send_stream_js_1.sendStream)(response.status(422), html);
        }
        const html = await (0, failed_form_js_1.withFailedForm)(request, () => this.pages.view(response, view, locals));
        return () => response.status(422).type('html').send(html);
    }
};
exports.InvalidForms = InvalidForms;
exports.InvalidForms = InvalidForms = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [views_js_1.Views,
        pages_js_1.Pages,
        core_1.ModuleRef])
], InvalidForms);
