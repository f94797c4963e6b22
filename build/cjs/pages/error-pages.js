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
exports.ErrorPages = void 0;
const node_http_1 = require("node:http");
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const host_js_1 = require("../config/host.js");
const settings_js_1 = require("../config/settings.js");
const global_filters_js_1 = require("../express/global-filters.js");
const request_notes_js_1 = require("../express/request-notes.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const markup_js_1 = require("../streams/markup.js");
const values_js_1 = require("../streams/values.js");
const views_js_1 = require("../views/views.js");
const pages_js_1 = require("./pages.js");
/** An error as HTML, which Turbo shows where it would drop JSON without a word. */
let ErrorPages = class ErrorPages {
    settings;
    pages;
    views;
    host;
    adapterHost;
    config;
    logger = new common_1.Logger('TurboModule');
    /** The errors of views, which a page shows in full while views are reloaded. */
    brokenViews = new WeakSet();
    constructor(settings, pages, views, host, adapterHost, config) {
        this.settings = settings;
        this.pages = pages;
        this.views = views;
        this.host = host;
        this.adapterHost = adapterHost;
        this.config = config;
    }
    get adapter() {
        return this.adapterHost.httpAdapter;
    }
    install(filter) {
        (0, global_filters_js_1.addLastResort)(this.config, filter);
        if (this.host.reloads)
            this.views.failures.subscribe((error) => (0, values_js_1.isRecord)(error) && this.brokenViews.add(error));
    }
    isWantedBy(request) {
        return ((0, turbo_request_js_1.isFromTurbo)(request) ||
            (this.settings.options.errorPages === 'browser' && (0, turbo_request_js_1.acceptsHtml)(request)));
    }
    isBrokenView(exception, request) {
        return (0, values_js_1.isRecord)(exception) && this.brokenViews.has(exception) && (0, turbo_request_js_1.acceptsHtml)(request);
    }
    replyTo(exception) {
        return (response, body, status) => {
            if (this.isBrokenView(exception, response.req))
                return this.sendBrokenView(response, exception);
            const title = node_http_1.STATUS_CODES[status] ?? 'Error';
            const message = status < 500 ? textsIn((0, values_js_1.isRecord)(body) ? body.message : body).join(' · ') : '';
            this.send(response, {
                status,
                title,
                message: message || 'The request could not be completed.',
            }).catch((error) => this.logger.error(error));
        };
    }
    /** Without the layout, which may be what is broken, and with the scripts that bring the page back. */
    sendBrokenView(response, error) {
        const page = ({ turboScripts }) => `<!doctype html><html><head><meta charset="utf-8"><title>Broken view</title>${turboScripts()}</head>` +
            // It is nobody's work, even as the answer to a form.
            '<body data-turbo-overwrite><h1>Broken view</h1>' +
            `<pre style="white-space: pre-wrap">${(0, markup_js_1.escapeHtml)((0, values_js_1.messageOf)(error))}</pre></body></html>`;
        response
            .status(500)
            .type('html')
            .send(this.views.render((render) => render(page), (0, request_notes_js_1.contextOf)(response.req)));
    }
    async send(response, locals) {
        const html = await this.render(response, locals);
        if (response.headersSent)
            return;
        response.vary('Accept, Turbo-Frame, X-Turbo-Request-Id');
        response.status(locals.status).type('html').send(html);
    }
    async render(response, locals) {
        const { errorView } = this.settings.options;
        const frame = (0, turbo_request_js_1.frameOf)(response.req);
        // In the frame that asked, or Turbo shows "Content missing" instead.
        const framed = (html) => frame ? `${(0, markup_js_1.openTag)('turbo-frame', { id: frame })}${html}</turbo-frame>` : html;
        const markup = (render) => framed(errorView ? render(errorView, locals) : notice(locals));
        try {
            if (errorView && !frame)
                return await this.pages.view(response, errorView, locals);
            // In the layout, since Turbo reloads in place of showing a page with other tracked assets.
            if (frame || this.pages.layoutOf(response))
                return await this.pages.wrap(response, markup, locals);
        }
        catch (error) {
            this.logger.error('Could not render the error page', error.stack);
        }
        const head = `<meta charset="utf-8"><title>${locals.title}</title>`;
        return `<!doctype html><html><head>${head}</head><body>${framed(notice(locals))}</body></html>`;
    }
};
exports.ErrorPages = ErrorPages;
exports.ErrorPages = ErrorPages = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        pages_js_1.Pages,
        views_js_1.Views,
        host_js_1.TurboHost,
        core_1.HttpAdapterHost,
        core_1.ApplicationConfig])
], ErrorPages);
function notice({ status, title, message }) {
    return `<div class="turbo-error" role="alert"><h1>${status} ${title}</h1><p>${(0, markup_js_1.escapeHtml)(message)}</p></div>`;
}
function textsIn(message) {
    const values = (0, values_js_1.isRecord)(message) ? Object.values(message) : [message];
    return values.flat().filter((value) => typeof value === 'string');
}
