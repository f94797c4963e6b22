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
exports.Csrf = exports.CSRF_FIELD = void 0;
const common_1 = require("@nestjs/common");
const csrf_mark_js_1 = require("../broadcast/csrf-mark.js");
const checks_js_1 = require("../config/checks.js");
const settings_js_1 = require("../config/settings.js");
const markup_js_1 = require("../streams/markup.js");
const values_js_1 = require("../streams/values.js");
const meta_tags_js_1 = require("../views/meta-tags.js");
exports.CSRF_FIELD = '_csrf';
/** Writes the token of the app's CSRF library into forms and pages. The library does the checking. */
let Csrf = class Csrf {
    settings;
    tokens = new WeakMap();
    constructor(settings) {
        this.settings = settings;
    }
    /** Without a request the field is empty, and the page fills it from its own meta tag. */
    fieldFor(request) {
        const { csrf } = this.settings.options.forms ?? {};
        if (!csrf)
            return '';
        const value = request ? this.tokenOf(request) : '';
        return (0, markup_js_1.openTag)('input', {
            type: 'hidden',
            name: csrf.field ?? exports.CSRF_FIELD,
            [csrf_mark_js_1.CSRF_MARK]: true,
            value,
        });
    }
    /** For a page that has a head, and no such tag yet. */
    metaTagFor(request, page) {
        if (!this.settings.options.forms?.csrf || !/<\/head\s*>/i.test(page))
            return '';
        return /<meta\s+name=["']csrf-token/i.test(page)
            ? ''
            : (0, meta_tags_js_1.metaTags)({ csrfToken: this.tokenOf(request) });
    }
    /** Some libraries make a new one at each call, and take back the last. */
    tokenOf(request) {
        const token = this.tokens.get(request) ?? this.settings.options.forms.csrf.token(request);
        if (!(0, checks_js_1.isText)(token))
            throw new TypeError(`The option forms.csrf.token must return a string, but returned ${(0, values_js_1.describe)(token)}.`);
        this.tokens.set(request, token);
        return token;
    }
};
exports.Csrf = Csrf;
exports.Csrf = Csrf = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings])
], Csrf);
