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
exports.FormHelpers = void 0;
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const csrf_js_1 = require("../pages/csrf.js");
const values_js_1 = require("../streams/values.js");
const view_helpers_js_1 = require("../views/view-helpers.js");
const failed_form_js_1 = require("./failed-form.js");
const flash_js_1 = require("./flash.js");
const form_builder_js_1 = require("./form-builder.js");
/** Gives views `turboForm` and `turboFlash`. */
let FormHelpers = class FormHelpers {
    settings;
    csrf;
    constructor(settings, csrf, helpers) {
        this.settings = settings;
        this.csrf = csrf;
        helpers.add((context, scope) => ({
            turboFlash: () => (0, flash_js_1.flashFor)(context.request),
            turboForm: (record, options) => this.form(context, scope(), record, options),
        }));
    }
    form({ request }, scope, record, options = {}) {
        if ((record && !(0, values_js_1.isRecord)(record)) || !(0, values_js_1.isRecord)(options)) {
            throw new TypeError(`turboForm takes (record, options), but got ${(0, values_js_1.describe)(record)} and ${(0, values_js_1.describe)(options)}.`);
        }
        const [values, errors] = [scope.get('values'), scope.get('errors')];
        const { action } = options;
        const hasFailed = (0, values_js_1.isRecord)(errors) && (!request || (0, failed_form_js_1.claimsFailure)(request, action));
        return new form_builder_js_1.FormBuilder(record ?? {}, options, {
            failure: hasFailed ? { values: (0, values_js_1.isRecord)(values) ? values : {}, errors } : undefined,
            methodOverride: !!this.settings.options.forms?.methodOverride,
            csrfField: () => this.csrf.fieldFor(request),
        });
    }
};
exports.FormHelpers = FormHelpers;
exports.FormHelpers = FormHelpers = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        csrf_js_1.Csrf,
        view_helpers_js_1.ViewHelpers])
], FormHelpers);
