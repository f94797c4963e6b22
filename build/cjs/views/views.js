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
exports.Views = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const rxjs_1 = require("rxjs");
const host_js_1 = require("../config/host.js");
const stream_action_js_1 = require("../streams/stream-action.js");
const rendering_js_1 = require("./rendering.js");
const view_engines_js_1 = require("./view-engines.js");
const view_helpers_js_1 = require("./view-helpers.js");
/** The one renderer behind pages, streams and broadcasts. With EJS it is synchronous. */
let Views = class Views {
    engines;
    helpers;
    host;
    moduleRef;
    /** The errors of views. */
    failures = new rxjs_1.Subject();
    onFailure = (error) => this.failures.next(error);
    /** What stands in for `app.locals` that belong to whichever request came last. */
    withoutRequest;
    constructor(engines, helpers, host, moduleRef) {
        this.engines = engines;
        this.helpers = helpers;
        this.host = host;
        this.moduleRef = moduleRef;
    }
    /** nestjs-i18n writes each request's language to `app.locals`. */
    onModuleInit() {
        try {
            const { fallbackLanguage } = this.moduleRef.get('I18nOptions', { strict: false });
            this.withoutRequest = { i18nLang: fallbackLanguage };
        }
        catch {
            // The app does not use it.
        }
    }
    render(outgoing, context, bare = true) {
        const rendering = new rendering_js_1.Rendering(this.engines.get(), (render, scope) => this.helpers.for(context, render, scope), this.onFailure);
        const own = context.request ? context.locals : this.withoutRequest;
        const render = rendering.within([this.host.express?.locals, own], bare);
        return rendering.finish(typeof outgoing === 'function' ? outgoing(render) : (0, stream_action_js_1.renderActions)(outgoing, render));
    }
};
exports.Views = Views;
exports.Views = Views = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [view_engines_js_1.ViewEngines,
        view_helpers_js_1.ViewHelpers,
        host_js_1.TurboHost,
        core_1.ModuleRef])
], Views);
