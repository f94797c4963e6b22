"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.CurrentStates = void 0;
const common_1 = require("@nestjs/common");
/** What a page has to be told when it goes live, because no replay holds it. */
let CurrentStates = class CurrentStates {
    sources = [];
    add(source) {
        this.sources.push(source);
    }
    of(name) {
        return this.sources.flatMap((source) => source(name));
    }
};
exports.CurrentStates = CurrentStates;
exports.CurrentStates = CurrentStates = __decorate([
    (0, common_1.Injectable)()
], CurrentStates);
