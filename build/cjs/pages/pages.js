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
exports.Pages = void 0;
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const local_redirects_js_1 = require("../express/local-redirects.js");
const request_notes_js_1 = require("../express/request-notes.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const markup_js_1 = require("../streams/markup.js");
const values_js_1 = require("../streams/values.js");
const view_js_1 = require("../streams/view.js");
const view_engines_js_1 = require("../views/view-engines.js");
const views_js_1 = require("../views/views.js");
const csrf_js_1 = require("./csrf.js");
/** Renders whole pages: a view inside the layout, or without it for a frame. */
let Pages = class Pages {
    settings;
    views;
    engines;
    csrf;
    logger = new common_1.Logger('TurboFrame');
    constructor(settings, views, engines, csrf) {
        this.settings = settings;
        this.views = views;
        this.engines = engines;
        this.csrf = csrf;
    }
    /** By way of `res.render` where a layout package has put its own in front of the module's. */
    view(response, view, locals) {
        if (!Object.hasOwn(response, 'render'))
            return this.render(response, view, locals);
        return new Promise((resolve, reject) => {
            response.render(view, { ...locals }, (error, html) => error ? reject(error) : resolve(html));
        });
    }
    /** What `res.render` does. */
    async render(response, view, locals) {
        const html = await this.wrap(response, (render) => render(view, locals), locals);
        this.checkFrame(response.req, view, html);
        return html;
    }
    layoutOf(response, locals) {
        const { layout: option } = this.settings.options;
        // express-ejs-layouts, which keeps the method that it has replaced there.
        if ('__render' in response || (!option && this.engines.appHasEngine))
            return undefined;
        const { layout: own } = (locals ?? {});
        if (own === false)
            return undefined;
        // Locals may be a user's data, so they name a layout only where the engine has them do so.
        const layout = (this.engines.isHandlebars ? own : undefined) ?? response.locals.layout ?? option;
        return typeof layout === 'string' || typeof layout === 'function'
            ? layout
            : undefined;
    }
    async wrap(response, markup, locals) {
        (0, local_redirects_js_1.allowLocalRedirects)(response);
        const request = response.req;
        const frame = (0, turbo_request_js_1.frameOf)(request);
        const context = { ...(0, request_notes_js_1.contextOf)(request), posted: !frame && (0, turbo_request_js_1.isSubmission)(request) };
        // The browser element performs again in this frame what was broadcast since.
        if (frame && !response.headersSent)
            response.set('Turbo-Cursor', `${context.cursor} ${frame}`);
        const layout = this.layoutOf(response, locals);
        const tags = [];
        if (!layout) {
            // The app's engine may have a layout of its own, whose head comes after the page.
            const head = this.engines.appHasEngine ? tags : undefined;
            const isBare = !!this.settings.options.layout;
            const page = await this.views.render(markup, { ...context, head }, isBare);
            return withHead(page, tags.join('') + this.csrf.metaTagFor(request, tags.join('') + page), /(?=<\/head\s*>)/i);
        }
        response.vary('Turbo-Frame');
        const body = await this.views.render(markup, { ...context, head: tags });
        const head = tags.join('');
        if (frame) {
            // Express's own ETag comes from the body, but one that the app set stands for the whole page.
            const etag = response.get('ETag');
            if (etag)
                response.set('ETag', etag.replace(/("?)$/, '-frame$1'));
            return head + body;
        }
        const page = await this.views.render((render) => render(layout, { ...locals, body }), context);
        return withHead(page, head + this.csrf.metaTagFor(request, head + page), /(?=<\/head\s*>)|(?=<body[\s>])|$/i);
    }
    checkFrame(request, view, html) {
        const frame = (0, turbo_request_js_1.frameOf)(request);
        if (!frame || request.app.get('env') === 'production')
            return;
        const tags = html.match(/<turbo-frame\s[^>]*>/gi) ?? [];
        const ids = tags.map((tag) => /\sid\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/.exec(tag)?.slice(1).join(''));
        if (ids.includes(frame) || ids.includes((0, markup_js_1.escapeHtml)(frame)))
            return;
        if (html.includes('turbo-visit-control') || tags.some((tag) => tag.includes('recurse')))
            return;
        this.logger.warn(`The view ${(0, view_js_1.viewLabel)(view)} has no <turbo-frame> with the id ${(0, values_js_1.describe)(frame)}, so Turbo ` +
            'will show "Content missing". Add the frame, or leave it with data-turbo-frame="_top".');
    }
};
exports.Pages = Pages;
exports.Pages = Pages = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        views_js_1.Views,
        view_engines_js_1.ViewEngines,
        csrf_js_1.Csrf])
], Pages);
/** Where there is no such place, the parser puts leading meta tags in a head. */
function withHead(page, tags, place) {
    if (!tags)
        return page;
    const at = Math.max(page.search(place), 0);
    return page.slice(0, at) + tags + page.slice(at);
}
