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
exports.FormBodies = exports.MULTIPART_FORM = exports.CHECKBOXES = void 0;
const common_1 = require("@nestjs/common");
const checks_js_1 = require("../config/checks.js");
const settings_js_1 = require("../config/settings.js");
const turbo_request_js_1 = require("../express/turbo-request.js");
const csrf_js_1 = require("../pages/csrf.js");
const values_js_1 = require("../streams/values.js");
const field_values_js_1 = require("./field-values.js");
/** The hidden fields that name a form's checkboxes. */
exports.CHECKBOXES = '_checkbox';
/** In the URL of the builder's multipart form, with the method that it stands for, if any. */
exports.MULTIPART_FORM = '_method';
const OVERRIDES = /^(put|patch|delete)$/i;
const IN_QUERY = new RegExp(`[?&]${exports.MULTIPART_FORM}=(\\w*)$`);
/** Takes what the form builder has added out of a body, so that handlers and strict pipes never meet it. */
let FormBodies = class FormBodies {
    settings;
    constructor(settings) {
        this.settings = settings;
    }
    /** It goes after the body parsers, and before the routes. */
    turboForms = (request, _response, next) => {
        const type = request.headers['content-type'];
        if (!(0, turbo_request_js_1.isSubmission)(request)) {
            if (request.url.includes(`${exports.CHECKBOXES}=`))
                tidyQuery(request);
        }
        else if (type?.startsWith('multipart/form-data'))
            this.awaitParts(request);
        else if (type?.startsWith('application/x-www-form-urlencoded') && (0, values_js_1.isRecord)(request.body)) {
            if (this.override(request, request.body._method))
                delete request.body._method;
            this.tidy(request.body, new Set());
        }
        next();
    };
    override(request, method) {
        const applies = this.settings.options.forms?.methodOverride &&
            typeof method === 'string' &&
            OVERRIDES.test(method);
        // A request for validation has its form's real method already.
        if (applies && request.method === 'POST')
            request.method = method.toUpperCase();
        return !!applies;
    }
    /** Multer fills the body later, a field at a time, so it is tidied whenever it is read. */
    awaitParts(request) {
        const [, method] = IN_QUERY.exec(request.url) ?? [];
        if (method === undefined || (method !== '' && !this.override(request, method)))
            return;
        request.url = request.url.replace(IN_QUERY, '');
        const checkboxes = new Set();
        let body = request.body;
        Object.defineProperty(request, 'body', {
            configurable: true,
            enumerable: true,
            get: () => ((0, values_js_1.isRecord)(body) ? this.tidy(body, checkboxes) : body),
            set(value) {
                body = value;
            },
        });
    }
    tidy(body, checkboxes) {
        const { csrf } = this.settings.options.forms ?? {};
        const field = csrf && (csrf.field ?? csrf_js_1.CSRF_FIELD);
        // The app's CSRF library can still read it.
        if (field && Object.hasOwn(body, field))
            Object.defineProperty(body, field, { enumerable: false });
        return withBooleans(body, checkboxes);
    }
};
exports.FormBodies = FormBodies;
exports.FormBodies = FormBodies = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings])
], FormBodies);
function tidyQuery(request) {
    const value = withBooleans({ ...request.query }, new Set());
    Object.defineProperty(request, 'query', {
        value,
        configurable: true,
        writable: true,
        enumerable: true,
    });
}
function withBooleans(body, checkboxes) {
    for (const name of (0, values_js_1.listOf)(body[exports.CHECKBOXES] ?? []))
        if ((0, checks_js_1.isText)(name))
            checkboxes.add(name);
    delete body[exports.CHECKBOXES];
    for (const name of checkboxes) {
        const path = (0, field_values_js_1.pathOf)(name);
        const last = path.pop();
        // Only the body's own fields, since the names come from the client.
        const holder = path.reduce((outer, step) => (hasOwn(outer, step) ? outer[step] : undefined), body);
        if (hasOwn(holder, last) && last !== 'length')
            holder[last] = (0, field_values_js_1.isTicked)(holder[last]);
    }
    return body;
}
function hasOwn(value, key) {
    return typeof value === 'object' && value !== null && Object.hasOwn(value, key);
}
