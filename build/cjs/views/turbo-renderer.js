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
exports.TurboRenderer = void 0;
const common_1 = require("@nestjs/common");
const streams_js_1 = require("../streams/streams.js");
const views_js_1 = require("./views.js");
/** Renders streams to HTML outside a request. Views see their own locals and `app.locals`. */
let TurboRenderer = class TurboRenderer {
    views;
    /** @internal */
    constructor(views) {
        this.views = views;
    }
    /**
     * @example
     * await renderer.compileView({ stream: { action: 'append', target: 'list' }, view: '_row', locals });
     */
    compileView(spec) {
        return this.compileViews(spec);
    }
    /** Several streams, in order. */
    async compileViews(specs) {
        return this.views.render((0, streams_js_1.actionsOf)(specs), {});
    }
};
exports.TurboRenderer = TurboRenderer;
exports.TurboRenderer = TurboRenderer = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [views_js_1.Views])
], TurboRenderer);
