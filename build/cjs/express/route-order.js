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
exports.RouteOrder = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
/**
 * Has Nest register the module's route before the app's, so that `@Get(':user/:repo')` or a
 * catch-all cannot shadow it. Nest takes the modules in the order of this map, and has no option.
 */
let RouteOrder = class RouteOrder {
    modules;
    original;
    constructor(modules) {
        this.modules = modules;
    }
    putFirst(controller) {
        const entries = (this.original = [...this.modules]);
        this.arrange([
            ...entries.filter(([, module]) => module.controllers.has(controller)),
            ...entries,
        ]);
    }
    /** The routes are in place by now, and others may expect the root module to be first. */
    onModuleInit() {
        if (this.original)
            this.arrange([...this.original, ...this.modules]);
    }
    arrange(entries) {
        this.modules.clear();
        for (const [key, module] of entries)
            this.modules.set(key, module);
    }
};
exports.RouteOrder = RouteOrder;
exports.RouteOrder = RouteOrder = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [core_1.ModulesContainer])
], RouteOrder);
