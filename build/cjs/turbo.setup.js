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
exports.ExpressSetup = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const response_streams_js_1 = require("./answers/response-streams.js");
const current_request_js_1 = require("./broadcast/current-request.js");
const shutdown_js_1 = require("./broadcast/shutdown.js");
const host_js_1 = require("./config/host.js");
const settings_js_1 = require("./config/settings.js");
const answer_headers_js_1 = require("./express/answer-headers.js");
const app_services_js_1 = require("./express/app-services.js");
const cache_buster_js_1 = require("./express/cache-buster.js");
const redirect_fragments_js_1 = require("./express/redirect-fragments.js");
const redirect_trail_js_1 = require("./express/redirect-trail.js");
const request_notes_js_1 = require("./express/request-notes.js");
const response_methods_js_1 = require("./express/response-methods.js");
const stray_streams_js_1 = require("./express/stray-streams.js");
const take_over_js_1 = require("./express/take-over.js");
const turbo_request_js_1 = require("./express/turbo-request.js");
const form_bodies_js_1 = require("./forms/form-bodies.js");
const live_validation_js_1 = require("./forms/live-validation.js");
const broadcast_log_js_1 = require("./log/broadcast-log.js");
const cursor_js_1 = require("./log/cursor.js");
const browser_scripts_js_1 = require("./pages/browser-scripts.js");
const native_js_1 = require("./pages/native.js");
const pages_js_1 = require("./pages/pages.js");
const reloader_js_1 = require("./pages/reloader.js");
const views_js_1 = require("./views/views.js");
/** Adds the module to Express: two middlewares, and methods on this app's own response prototype. */
let ExpressSetup = class ExpressSetup {
    settings;
    host;
    log;
    views;
    pages;
    scripts;
    answerHeaders;
    shutdown;
    currentRequest;
    formBodies;
    validation;
    reloader;
    moduleRef;
    trail = new redirect_trail_js_1.RedirectTrail();
    services = new Map();
    installed = false;
    reloads = false;
    constructor(settings, host, log, views, pages, scripts, answerHeaders, shutdown, currentRequest, formBodies, validation, reloader, moduleRef) {
        this.settings = settings;
        this.host = host;
        this.log = log;
        this.views = views;
        this.pages = pages;
        this.scripts = scripts;
        this.answerHeaders = answerHeaders;
        this.shutdown = shutdown;
        this.currentRequest = currentRequest;
        this.formBodies = formBodies;
        this.validation = validation;
        this.reloader = reloader;
        this.moduleRef = moduleRef;
        // At once where possible, so that the cursor is noted before any middleware of main.ts runs.
        this.install();
    }
    /** For when Nest has added its body parsers. */
    finish() {
        this.install();
        this.host.express?.use(this.formBodies.turboForms);
        this.reloads = this.host.reloads;
    }
    install() {
        const app = this.host.express;
        if (!app || this.installed)
            return;
        if (app.get(request_notes_js_1.MIME_TYPE_SETTING)) {
            throw new Error('TurboModule is imported twice, which would split its broadcasts. Call forRoot in the root module only.');
        }
        this.installed = true;
        app.set(request_notes_js_1.MIME_TYPE_SETTING, this.settings.mimeType);
        (0, app_services_js_1.provideServices)(app, (type) => this.service(type));
        app.use(this.turbo);
        (0, response_methods_js_1.addToResponses)(app, 'turboStream', (response) => (0, response_streams_js_1.responseStreams)(response, this.views));
        (0, response_methods_js_1.redirectFormsWithSeeOther)(app);
        (0, response_methods_js_1.renderPagesWith)(app, (response, view, locals) => this.pages.render(response, view, locals));
        if (app.get('env') !== 'production')
            (0, stray_streams_js_1.warnOfStrayStreams)(app.response);
        (0, take_over_js_1.allowTakeOver)(app.response);
    }
    service(type) {
        if (!this.services.has(type))
            this.services.set(type, this.moduleRef.get(type));
        return this.services.get(type);
    }
    turbo = (request, response, next) => {
        request[cursor_js_1.CURSOR] = this.log.cursor;
        if (request.headers['x-turbo-request-id']) {
            (0, cache_buster_js_1.dropCacheBuster)(request);
            this.answerHeaders.watch(request, response);
            (0, redirect_fragments_js_1.keepRedirectFragment)(request, response);
        }
        if ((0, turbo_request_js_1.isValidation)(request))
            this.validation.begin(request, this.formBodies.turboForms);
        this.trail.watch(request, response);
        if ((0, turbo_request_js_1.isSubmission)(request)) {
            this.shutdown.watch(response);
            return this.currentRequest.run(response, next);
        }
        if (this.reloads && this.reloader.serve(request, response))
            return;
        if (request.url.includes('.js') && this.scripts.serve(request, response))
            return;
        if (native_js_1.NATIVE_PATH.test(request.url) && (0, turbo_request_js_1.isNative)(request))
            response.send('<!doctype html>');
        else
            next();
    };
};
exports.ExpressSetup = ExpressSetup;
exports.ExpressSetup = ExpressSetup = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        host_js_1.TurboHost,
        broadcast_log_js_1.BroadcastLog,
        views_js_1.Views,
        pages_js_1.Pages,
        browser_scripts_js_1.BrowserScripts,
        answer_headers_js_1.AnswerHeaders,
        shutdown_js_1.Shutdown,
        current_request_js_1.CurrentRequest,
        form_bodies_js_1.FormBodies,
        live_validation_js_1.LiveValidation,
        reloader_js_1.Reloader,
        core_1.ModuleRef])
], ExpressSetup);
